//! Saves each result as it comes, in `OUTPUT.partial`, so that nothing finished is lost.
//!
//! The output itself is replaced only when the batch is complete. A lock on the journal keeps a second
//! batch away, and ends with its process however that ends.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use rustix::fs::{FlockOperation, flock};

use super::record::{Record, json_lines};
use crate::cli::saving::{self, unwritable};

pub struct Journal {
    output: PathBuf,
    path: PathBuf,
    file: File,
}

fn beside(output: &Path) -> PathBuf {
    let mut path = output.as_os_str().to_owned();
    path.push(".partial");
    path.into()
}

/// The length of the whole lines in a journal, of which a kill may have cut the last one short, and
/// their results.
fn read(path: &Path) -> anyhow::Result<(u64, Vec<Record>)> {
    let name = path.display().to_string();
    let saved = std::fs::read(path).with_context(|| format!("{name} cannot be read"))?;
    let length = saved.iter().rposition(|&byte| byte == b'\n');
    let length = length.map_or(0, |last| last + 1);
    let documents = saved[..length]
        .split(|&byte| byte == b'\n')
        .filter_map(|line| serde_json::from_slice(line).ok());
    let records = documents.map(|document| Record::parse(&name, document));
    Ok((length as u64, records.collect::<anyhow::Result<_>>()?))
}

impl Journal {
    /// A stream has none. All links to one file share the journal beside that file.
    pub fn path(output: &Path) -> Option<PathBuf> {
        (!saving::is_stream(output)).then(|| beside(&saving::followed(output)))
    }

    /// Takes the journal of `output`, unless another batch has it. What it holds is left as it is.
    pub fn lock(output: &Path) -> anyhow::Result<Option<Self>> {
        let Some(path) = Self::path(output) else {
            return Ok(None);
        };
        loop {
            let file = File::options().append(true).create(true).open(&path);
            let file = file.with_context(|| unwritable(&path))?;
            // Any other failure means a file system without locks, where a batch must still run.
            let locked = flock(&file, FlockOperation::NonBlockingLockExclusive);
            if locked == Err(rustix::io::Errno::WOULDBLOCK) {
                bail!(
                    "--output {}: another batch is writing it; wait for that one, or name another file",
                    output.display()
                );
            }
            // The batch that had the lock may have ended just now, and removed the file.
            let own = file.metadata().with_context(|| unwritable(&path))?;
            if (path.metadata()).is_ok_and(|named| saving::is_one_file(&own, &named)) {
                saving::sync_folder_of(&path).with_context(|| unwritable(&path))?;
                let output = output.to_owned();
                return Ok(Some(Self { output, path, file }));
            }
        }
    }

    /// Forgets the results of an earlier batch.
    pub fn restart(&self) -> anyhow::Result<()> {
        self.file.set_len(0).with_context(|| unwritable(&self.path))
    }

    /// Gives the results in the output and in the journal, oldest first, and goes on after them.
    pub fn resume(&self) -> anyhow::Result<Vec<Record>> {
        let mut earlier = Vec::new();
        if self.output.exists() {
            earlier = Record::read_all(&self.output)?;
        }
        // Up to version 0.2.0, the journal of a link was beside the link.
        if self.output.is_symlink() && beside(&self.output).exists() {
            earlier.extend(read(&beside(&self.output))?.1);
        }
        let (length, journaled) = read(&self.path)?;
        earlier.extend(journaled);
        let trimmed = self.file.set_len(length);
        trimmed.with_context(|| unwritable(&self.path))?;
        Ok(earlier)
    }

    pub fn append(&mut self, record: &Record) -> anyhow::Result<()> {
        self.file
            .write_all(json_lines([record]).as_bytes())
            .and_then(|()| self.file.sync_data())
            .with_context(|| unwritable(&self.path))
    }
}

impl Drop for Journal {
    /// An empty journal is removed while it is still locked. One that cannot be removed does no harm.
    fn drop(&mut self) {
        if self.file.metadata().is_ok_and(|own| own.len() == 0) {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
