//! Checks the files that a command is to write, before it does any work.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail, ensure};

use super::files;
use crate::formats;

/// The endings of formats that we never write.
const FOREIGN_ENDINGS: [&str; 16] = [
    "png", "jpg", "jpeg", "gif", "bmp", "webp", "tif", "tiff", "pdf", "eps", "ps", "svgz", "docx",
    "xls", "xlsx", "ods",
];

/// A file that a flag names.
pub struct Output<'a> {
    pub flag: &'static str,
    pub path: &'a Path,
    /// The ending of what is written there.
    pub ending: &'static str,
}

impl<'a> Output<'a> {
    pub fn named(
        flag: &'static str,
        path: Option<&'a PathBuf>,
        ending: &'static str,
    ) -> Option<Self> {
        path.map(|path| Self { flag, path, ending })
    }
}

/// Through links too, and for files that do not exist yet.
fn is_same_file(first: &Path, second: &Path) -> bool {
    let located = |path: &Path| {
        Some(
            files::folder_of(path)
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    };
    match (first.metadata(), second.metadata()) {
        (Ok(first), Ok(second)) => first.dev() == second.dev() && first.ino() == second.ino(),
        (Err(_), Err(_)) => located(first).is_some_and(|path| Some(path) == located(second)),
        _ => false,
    }
}

fn check_one(Output { flag, path, ending }: &Output<'_>, inputs: &[&Path]) -> anyhow::Result<()> {
    let name = path.display();
    let actual = formats::ending(path);
    ensure!(
        !path.is_dir(),
        "{flag} {name}: this is a folder; name a file"
    );
    ensure!(
        !inputs.iter().any(|input| is_same_file(input, path)),
        "{flag} {name}: this file is an input, and would be overwritten; name a file for {flag} to write"
    );
    let has_content = path.metadata().is_ok_and(|metadata| metadata.len() > 0);
    let is_model = formats::is_named_as_net(path) || actual == "tctl" || formats::holds_net(path);
    ensure!(
        !(has_content && is_model),
        "{flag} {name}: this file is a net or its queries, and would be overwritten; name a file for {flag} to write"
    );
    if FOREIGN_ENDINGS.contains(&actual.as_str()) || formats::NET_ENDINGS.contains(&actual.as_str())
    {
        let format = ending.to_uppercase();
        bail!(
            "{flag} {name}: {flag} writes {format}, not .{actual}; give a name that ends in .{ending}"
        );
    }
    files::draft_for(path)
        .map(drop)
        .with_context(|| format!("{name} cannot be written"))
}

/// No output may replace an input, a net, or another output.
pub fn check(outputs: &[Output<'_>], inputs: &[&Path]) -> anyhow::Result<()> {
    let replaced: Vec<_> = outputs
        .iter()
        .filter(|output| !files::is_stream(output.path))
        .collect();
    for (index, output) in replaced.iter().enumerate() {
        check_one(output, inputs)?;
        if let Some(twin) = replaced[..index]
            .iter()
            .find(|other| is_same_file(other.path, output.path))
        {
            bail!(
                "{} and {} both name {}",
                twin.flag,
                output.flag,
                output.path.display()
            );
        }
    }
    Ok(())
}
