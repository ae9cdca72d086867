//! Saves each result as it comes, in `OUTPUT.partial`, so that nothing finished is lost.
//! The output itself is replaced only when the batch is complete.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Context;

use super::export::json_lines;
use super::record::Record;
use crate::cli::files;

/// Does nothing without an output file.
pub struct Journal {
    kept: Option<(PathBuf, File)>,
}

impl Journal {
    pub fn path(output: &Path) -> PathBuf {
        let mut path = output.as_os_str().to_owned();
        path.push(".partial");
        path.into()
    }
    /// With `resume`, also gives the results in the output and in the journal, oldest first.
    pub fn open(output: Option<&Path>, resume: bool) -> anyhow::Result<(Self, Vec<Record>)> {
        let Some(output) = output.filter(|output| !files::is_stream(output)) else {
            return Ok((Self { kept: None }, Vec::new()));
        };
        let path = Self::path(output);
        let mut earlier = Vec::new();
        if resume && output.exists() {
            earlier = Record::read_all(output)?;
        }
        let saved = if resume {
            std::fs::read(&path).unwrap_or_default()
        } else {
            Vec::new()
        };
        // A kill may have cut the last line short.
        let whole = saved
            .split_inclusive(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice(line).ok());
        let journaled = whole
            .map(|document| Record::parse(&path.display().to_string(), document))
            .collect::<anyhow::Result<Vec<_>>>()?;
        files::write(&path, json_lines(&journaled).as_bytes())?;
        earlier.extend(journaled);
        let file = File::options()
            .append(true)
            .open(&path)
            .with_context(|| format!("{} cannot be written", path.display()))?;
        Ok((
            Self {
                kept: Some((path, file)),
            },
            earlier,
        ))
    }

    pub fn append(&mut self, record: &Record) -> anyhow::Result<()> {
        let Some((path, file)) = &mut self.kept else {
            return Ok(());
        };
        let written = file
            .write_all(json_lines(std::slice::from_ref(record)).as_bytes())
            .and_then(|()| file.sync_data());
        written.with_context(|| format!("{} cannot be written", path.display()))
    }

    /// Once the output is whole. A journal that cannot be removed does no harm.
    pub fn close(self) {
        if let Some((path, _)) = self.kept {
            let _ = std::fs::remove_file(path);
        }
    }
}
