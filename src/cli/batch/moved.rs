//! Finds the nets of a baseline among those of today, wherever their folder has gone.

use std::collections::{BTreeSet, HashMap, HashSet};
use std::ffi::OsStr;
use std::path::{Component, Path, PathBuf};

use crate::cli::saving::folder_of;

fn located(net: &str) -> PathBuf {
    let path = Path::new(net);
    // The file itself may be a link, and is known by the name that it has in its folder.
    match (folder_of(path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => path.to_owned(),
    }
}

/// A net, and the names on its path.
struct Net<'a, 'p> {
    text: &'a str,
    names: Vec<&'p OsStr>,
}

impl<'a, 'p> Net<'a, 'p> {
    fn new(text: &'a str, path: &'p Path) -> Self {
        let names = path.components().filter_map(|part| match part {
            Component::Normal(name) => Some(name),
            _ => None,
        });
        Self {
            text,
            names: names.collect(),
        }
    }

    /// The folder, and the last `length` names within it.
    fn split(&self, length: usize) -> Option<(&[&'p OsStr], &[&'p OsStr])> {
        Some(self.names.split_at(self.names.len().checked_sub(length)?))
    }
}

/// Pairs nets by how their paths end, the longest common ends first. Each pair shows where a folder has
/// moved, and the rest of that folder must have moved with it: `case7/model.cts`, which is gone, is not
/// taken for `case9/model.cts`, which is new.
fn pair_by_ends<'a>(old: &[Net<'a, '_>], new: &[Net<'a, '_>]) -> HashMap<&'a str, &'a str> {
    let by_path: HashMap<_, _> = new.iter().map(|net| (&net.names[..], net.text)).collect();
    let mut present = HashMap::new();
    let mut taken = HashSet::new();
    let mut moves = HashMap::<&[&OsStr], &[&OsStr]>::new();
    let mut left: Vec<_> = old.iter().collect();
    let longest = old.iter().map(|net| net.names.len()).max().unwrap_or(0);
    for length in (1..=longest).rev() {
        let mut by_end = HashMap::<_, Vec<_>>::new();
        for net in new.iter().rev().filter(|net| !taken.contains(net.text)) {
            if let Some((folder, end)) = net.split(length) {
                by_end.entry(end).or_default().push((folder, net.text));
            }
        }
        left.retain(|net| {
            let known = (1..=net.names.len()).find_map(|length| {
                let (folder, end) = net.split(length)?;
                Some([*moves.get(folder)?, end].concat())
            });
            if let Some(path) = known {
                if let Some(&twin) = by_path.get(&path[..]).filter(|twin| taken.insert(**twin)) {
                    present.insert(net.text, twin);
                }
                return false;
            }
            let Some((folder, end)) = net.split(length) else {
                return true;
            };
            let mut candidates = std::iter::from_fn(|| by_end.get_mut(end)?.pop());
            let Some((destination, twin)) = candidates.find(|(_, twin)| taken.insert(*twin)) else {
                return true;
            };
            moves.insert(folder, destination);
            present.insert(net.text, twin);
            false
        });
    }
    present
}

/// For the old paths of nets, their present ones. Two paths are of one net if they lead to one file.
/// If none do, the batch ran from another folder or machine, and nets are paired by how their paths end.
pub fn present_paths<'a>(
    old: &BTreeSet<&'a str>,
    new: &BTreeSet<&'a str>,
) -> HashMap<&'a str, &'a str> {
    let files: Vec<(PathBuf, &str)> = new.iter().map(|net| (located(net), *net)).collect();
    let by_file: HashMap<&PathBuf, &str> = files.iter().map(|(file, net)| (file, *net)).collect();
    let mut present = HashMap::new();
    for &net in old {
        if let Some(&same) = new.get(net).or_else(|| by_file.get(&located(net))) {
            present.insert(net, same);
        }
    }
    if !present.is_empty() {
        return present;
    }
    let gone = old.iter().filter(|net| !Path::new(net).exists());
    let mut old: Vec<_> = gone.map(|net| Net::new(net, Path::new(net))).collect();
    let mut new: Vec<_> = files
        .iter()
        .map(|(file, net)| Net::new(net, file))
        .collect();
    // Of several nets with one end, those nearest to the top are paired first.
    old.sort_by_key(|net| net.names.len());
    new.sort_by_key(|net| net.names.len());
    pair_by_ends(&old, &new)
}
