//! Reading the files that a command names, and replacing those that it writes.

use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::{Context, anyhow};
use serde_json::Value;

use super::console::{self, Tone};
use crate::formats;
use crate::net::Model;

const STANDARD: &str = "-";

/// The text of a file, or of standard input for `-`, with a name for messages.
pub fn read(path: &Path) -> anyhow::Result<(String, String)> {
    if path == Path::new(STANDARD) {
        return Ok(("<stdin>".into(), formats::read_stream("<stdin>", std::io::stdin().lock())?));
    }
    Ok((path.display().to_string(), formats::read_file(path)?))
}

/// Reads a net and keeps quiet about its warnings.
pub fn load_quietly(path: &Path) -> anyhow::Result<Model> {
    let (name, text) = read(path)?;
    Ok(formats::parse(&name, &text, path.parent())?)
}

pub fn load(path: &Path) -> anyhow::Result<Model> {
    let model = load_quietly(path)?;
    model.warnings.iter().for_each(|warning| console::say(Tone::Warning, &model.sources.one_line(warning)));
    Ok(model)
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
        [only] => crate::report::json::read_answer(only).map_err(|cause| anyhow!("{name}: {cause}")),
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
    // A device or a pipe cannot be replaced; a link is followed, and stays a link.
    if old.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        return std::fs::write(path, content);
    }
    let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut draft = tempfile::Builder::new()
        .prefix(".pctpn-")
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(folder)
        .map_err(|error| {
            std::io::Error::other(format!("its folder is missing or cannot be written ({})", error.kind()))
        })?;
    draft.as_file_mut().write_all(content)?;
    old.into_iter().try_for_each(|old| draft.as_file().set_permissions(old.permissions()))?;
    draft.as_file().sync_all()?;
    draft.persist(path).map(drop).map_err(|failure| failure.error)
}
