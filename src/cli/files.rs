//! Reading the files that a command names, and replacing those that it writes.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use serde_json::Value;

use super::console::{self, Console, Style};
use crate::check::{Checker, Options};
use crate::formats;
use crate::net::Model;

const STANDARD: &str = "-";

/// The text of a file, or of standard input for `-`, with a name for messages.
pub fn read(path: &Path) -> anyhow::Result<(String, String)> {
    if path == Path::new(STANDARD) {
        return Ok((
            "<stdin>".into(),
            formats::read_stream("<stdin>", std::io::stdin().lock())?,
        ));
    }
    Ok((path.display().to_string(), formats::read_file(path)?))
}

/// Reads a net, and keeps its warnings for later.
pub fn load(path: &Path, defines: &[String]) -> anyhow::Result<Model> {
    super::machine::within_memory(&path.display().to_string(), || {
        let (name, text) = read(path)?;
        Ok(formats::parse(&name, &text, path.parent(), defines)?)
    })
}

/// Reads a net, and gives its warnings.
pub fn open<'a>(path: &Path, options: &'a Options) -> anyhow::Result<Checker<'a>> {
    let checker = Checker::new(load(path, &options.define)?, options)?;
    checker
        .warn(&checker.model.warnings, &Console::new(Style::Text, false))
        .map_err(|fault| checker.error(&fault))?;
    Ok(checker)
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Whether it is standard output, a device or a pipe, which are written to and not replaced.
pub fn is_stream(path: &Path) -> bool {
    path == Path::new(STANDARD)
        || path
            .metadata()
            .is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// A link is followed, and stays a link.
fn followed(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// A scratch file that can take the place of `path`.
pub fn draft_for(path: &Path) -> std::io::Result<tempfile::NamedTempFile> {
    let mut builder = tempfile::Builder::new();
    builder
        .prefix(".pctpn-")
        .permissions(PermissionsExt::from_mode(0o666));
    builder
        .tempfile_in(folder_of(&followed(path)))
        .map_err(|error| {
            std::io::Error::other(format!(
                "its folder is missing or cannot be written ({})",
                error.kind()
            ))
        })
}

/// The JSON documents in a text, whether it has one or one a line.
pub fn documents(name: &str, text: &str) -> anyhow::Result<Vec<Value>> {
    serde_json::Deserializer::from_str(text)
        .into_iter()
        .collect::<Result<_, _>>()
        .with_context(|| format!("{name}: this is not JSON"))
}

/// The answer in a text that `check --json` printed.
pub fn answer(name: &str, text: &str) -> anyhow::Result<crate::check::Answer> {
    match documents(name, text)?.as_slice() {
        [only] => {
            crate::report::json::read_answer(only).map_err(|cause| anyhow!("{name}: {cause}"))
        }
        all => Err(anyhow!("{name}: expected one answer, found {}", all.len())),
    }
}

/// Replaces a file whole or not at all; `-` is standard output.
pub fn write(path: &Path, content: &[u8]) -> anyhow::Result<()> {
    if path == Path::new(STANDARD) {
        return console::stream(|out| out.write_all(content));
    }
    super::machine::survive_size_limit();
    replace(path, content).with_context(|| format!("{} cannot be written", path.display()))
}

fn replace(path: &Path, content: &[u8]) -> std::io::Result<()> {
    let old = std::fs::metadata(path).ok();
    if old.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, content);
    }
    let mut draft = draft_for(path)?;
    draft.as_file_mut().write_all(content)?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file().sync_all()?;
    draft
        .persist(followed(path))
        .map(drop)
        .map_err(|failure| failure.error)
}
