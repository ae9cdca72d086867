//! Checks the files that a command is to write, before it does any work.

use std::path::{Path, PathBuf};

use anyhow::{bail, ensure};

use super::saving;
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
        let path = saving::followed(path);
        let folder = saving::folder_of(&path).canonicalize().ok()?;
        Some(folder.join(path.file_name()?))
    };
    match (first.metadata(), second.metadata()) {
        (Ok(first), Ok(second)) => saving::is_one_file(&first, &second),
        (Err(_), Err(_)) => located(first).is_some_and(|path| Some(path) == located(second)),
        _ => false,
    }
}

/// A stream is checked too, as the shell may have opened a net for it.
fn check_one(Output { flag, path, ending }: &Output<'_>, inputs: &[&Path]) -> anyhow::Result<()> {
    let name = path.display();
    let is_stream = saving::is_stream(path);
    if is_stream && (*path == Path::new("-") || !path.is_file()) {
        return saving::check(path);
    }
    ensure!(
        !path.is_dir(),
        "{flag} {name}: this is a folder; name a file"
    );
    ensure!(
        !inputs.iter().any(|input| is_same_file(input, path)),
        "{flag} {name}: this file is an input, and would be overwritten; name a file for {flag} to write"
    );
    let has_content = path.metadata().is_ok_and(|metadata| metadata.len() > 0);
    for own in [path.to_path_buf(), saving::followed(path)] {
        let actual = formats::ending(&own);
        let is_model = formats::is_named_as_net(&own)
            || actual == "tctl"
            || (!is_stream && formats::holds_net(&own));
        ensure!(
            !(has_content && is_model),
            "{flag} {name}: this file is a net or its queries, and would be overwritten; name a file for {flag} to write"
        );
        let is_misleading = FOREIGN_ENDINGS.contains(&actual.as_str())
            || formats::NET_ENDINGS.contains(&actual.as_str());
        if is_misleading && !is_stream {
            let format = ending.to_uppercase();
            bail!(
                "{flag} {name}: {flag} writes {format}, not .{actual}; give a name that ends in .{ending}"
            );
        }
    }
    saving::check(path)
}

/// No output may replace an input, a net, or another output.
pub fn check(outputs: &[Output<'_>], inputs: &[&Path]) -> anyhow::Result<()> {
    for output in outputs {
        check_one(output, inputs)?;
    }
    let replaced: Vec<_> = outputs
        .iter()
        .filter(|output| !saving::is_stream(output.path))
        .collect();
    for (index, output) in replaced.iter().enumerate() {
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
