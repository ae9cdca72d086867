//! Finds the nets under some paths, and accounts for those that it passes over.

use std::collections::{HashMap, VecDeque};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Context;
use walkdir::{DirEntry, WalkDir};

use super::record::LeftOut;
use crate::formats;

pub struct Walk<'a> {
    /// Sorted, without repeats.
    pub nets: Vec<PathBuf>,
    pub left_out: Vec<LeftOut>,
    /// The name under which each folder was searched, by its real path.
    searched: HashMap<PathBuf, PathBuf>,
    /// The links to folders that are still to be followed.
    links: VecDeque<PathBuf>,
    interrupt: &'a AtomicBool,
}

fn plain(path: &Path) -> &Path {
    path.strip_prefix(".").unwrap_or(path)
}

/// A pipe or a device is not opened to see what it holds, as that may never return.
fn is_named_as_net(path: &Path) -> bool {
    if path.is_file() || !path.exists() {
        return formats::is_named_as_net(path);
    }
    let ending = formats::ending(path);
    !path.is_dir() && (ending == "xml" || formats::NET_ENDINGS.contains(&ending.as_str()))
}

impl<'a> Walk<'a> {
    /// Links to folders are followed last, so that a folder goes by its own name if it has one here.
    pub fn of(paths: &[PathBuf], interrupt: &'a AtomicBool) -> anyhow::Result<Self> {
        let mut walk = Self {
            nets: Vec::new(),
            left_out: Vec::new(),
            searched: HashMap::new(),
            links: VecDeque::new(),
            interrupt,
        };
        for path in paths {
            walk.search(path, false)?;
        }
        while let Some(link) = walk.links.pop_front() {
            walk.search(&link, true)?;
        }
        walk.nets.sort();
        walk.nets.dedup();
        Ok(walk)
    }

    pub fn leave_out(&mut self, path: &Path, reason: &str) {
        self.left_out.push(LeftOut {
            path: plain(path).display().to_string(),
            reason: reason.to_owned(),
        });
    }

    fn holds_net(&self, path: &Path) -> bool {
        let entries = WalkDir::new(path).into_iter().flatten();
        entries
            .take_while(|_| !self.interrupt.load(Relaxed))
            .any(|entry| is_named_as_net(entry.path()))
    }

    fn search(&mut self, root: &Path, is_linked: bool) -> anyhow::Result<()> {
        let mut entries = WalkDir::new(root).sort_by_file_name().into_iter();
        while let Some(entry) = entries.next().filter(|_| !self.interrupt.load(Relaxed)) {
            let entry = entry.with_context(|| format!("{} cannot be read", root.display()))?;
            let is_folder = entry.file_type().is_dir() || (entry.depth() == 0 && root.is_dir());
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            let is_entered = if is_hidden && entry.depth() > 0 {
                if self.holds_net(entry.path()) {
                    self.leave_out(entry.path(), "is hidden");
                }
                false
            } else if is_folder {
                self.enter(entry.path(), is_linked)?
            } else {
                self.visit(&entry)?;
                false
            };
            if is_folder && !is_entered {
                entries.skip_current_dir();
            }
        }
        Ok(())
    }

    /// Whether to search a folder. Through links, none is searched twice, which also ends a circle.
    fn enter(&mut self, folder: &Path, is_linked: bool) -> anyhow::Result<bool> {
        let real = folder.canonicalize();
        let real = real.with_context(|| format!("{} cannot be read", folder.display()))?;
        let first = self
            .searched
            .entry(real)
            .or_insert_with(|| folder.to_owned());
        if !is_linked || first == folder {
            return Ok(true);
        }
        let reason = format!("is the same folder as {}", first.display());
        self.leave_out(folder, &reason);
        Ok(false)
    }

    /// A net whose link leads nowhere makes a job, which fails.
    fn visit(&mut self, entry: &DirEntry) -> anyhow::Result<()> {
        let path = entry.path();
        let is_net = entry.depth() == 0 || is_named_as_net(path);
        if path.is_dir() {
            self.links.push_back(path.to_owned());
        } else if is_net && (path.is_file() || !path.exists()) {
            path.to_str()
                .with_context(|| format!("{}: the name is not UTF-8", path.display()))?;
            self.nets.push(plain(path).to_owned());
        } else if is_net {
            self.leave_out(path, "is not a regular file");
        } else if !path.exists() {
            self.leave_out(path, "is a link to nothing");
        }
        Ok(())
    }
}
