//! Writes a result where a flag says: a file is replaced whole or not at all, and a stream is added to.

use std::fs::{File, Metadata};
use std::io::{Error, Result, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::Context;
use tempfile::NamedTempFile;

use super::{console, signals};

/// Linux follows no longer chain of links either.
const MAX_LINKS: usize = 40;

/// What a path leads to.
enum Destination {
    StandardOutput,
    StandardError,
    /// A device, a pipe, or a file that the shell has opened, as `/dev/fd/3` names it.
    Stream,
    /// The end of its links, where there may be no file yet.
    File(PathBuf),
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

pub fn is_one_file(first: &Metadata, second: &Metadata) -> bool {
    first.dev() == second.dev() && first.ino() == second.ino()
}

/// The path itself, and then what each link leads to.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MAX_LINKS)
}

/// The file that is replaced when `path` is written, so that a link stays a link.
pub fn followed(path: &Path) -> PathBuf {
    links(path).last().unwrap_or_default()
}

fn names_descriptor(path: &Path) -> bool {
    folder_of(path).canonicalize().is_ok_and(|folder| {
        folder == Path::new("/dev/fd") || (folder.starts_with("/proc") && folder.ends_with("fd"))
    })
}

impl Destination {
    fn of(path: &Path) -> Self {
        let metadata = path.metadata().ok();
        let is_open_as = |stream: BorrowedFd<'_>| {
            let own = stream.try_clone_to_owned();
            let own = own.and_then(|own| File::from(own).metadata()).ok();
            (own.zip(metadata.as_ref())).is_some_and(|(own, named)| is_one_file(&own, named))
        };
        if path == Path::new("-") || is_open_as(std::io::stdout().as_fd()) {
            Self::StandardOutput
        } else if is_open_as(std::io::stderr().as_fd()) {
            Self::StandardError
        } else if metadata.is_some_and(|own| !own.is_file() && !own.is_dir())
            || links(path).any(|link| names_descriptor(&link))
        {
            Self::Stream
        } else {
            Self::File(followed(path))
        }
    }
}

/// Whether `path` is added to, and not replaced.
pub fn is_stream(path: &Path) -> bool {
    !matches!(Destination::of(path), Destination::File(_))
}

/// A scratch file that may take the place of `target`.
fn draft_for(target: &Path) -> Result<NamedTempFile> {
    if target.is_symlink() {
        return Err(Error::other("its links lead in a circle"));
    }
    let old = target.metadata().ok().map(|old| old.permissions());
    // Renaming asks only for the folder's permission, and root has every permission.
    let may_write = || rustix::fs::access(target, rustix::fs::Access::WRITE_OK).is_ok();
    if old
        .as_ref()
        .is_some_and(|old| old.readonly() || !may_write())
    {
        return Err(Error::other("it is read-only"));
    }
    let draft = tempfile::Builder::new()
        .prefix(".pctpn-")
        .permissions(PermissionsExt::from_mode(0o666))
        .tempfile_in(folder_of(target))
        .map_err(|error| {
            Error::other(format!(
                "its folder is missing or cannot be written ({})",
                error.kind()
            ))
        })?;
    if let Some(old) = old {
        draft.as_file().set_permissions(old)?;
    }
    Ok(draft)
}

/// Makes a new name in the folder of `path` survive a crash. Some file systems cannot, and say so.
pub fn sync_folder_of(path: &Path) -> Result<()> {
    use std::io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder_of(path)).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        synced => synced,
    }
}

fn replace(target: &Path, content: &[u8]) -> Result<()> {
    let mut draft = draft_for(target)?;
    draft.as_file_mut().write_all(content)?;
    draft.as_file().sync_all()?;
    draft.persist(target).map_err(|failure| failure.error)?;
    sync_folder_of(target)
}

pub fn unwritable(path: &Path) -> String {
    format!("{} cannot be written", path.display())
}

/// Fails if [`write`] is sure to, and changes nothing.
pub fn check(path: &Path) -> anyhow::Result<()> {
    match Destination::of(path) {
        Destination::StandardOutput | Destination::StandardError => Ok(()),
        Destination::Stream => path.metadata().map(drop),
        Destination::File(target) => draft_for(&target).map(drop),
    }
    .with_context(|| unwritable(path))
}

/// `-` is standard output. A file is on the disk when this returns.
pub fn write(path: &Path, content: &[u8]) -> anyhow::Result<()> {
    match Destination::of(path) {
        Destination::StandardOutput => return console::stream(|out| out.write_all(content)),
        Destination::StandardError => {
            console::aside("");
            signals::uncaught(|| std::io::stderr().write_all(content))
        }
        Destination::Stream => {
            signals::uncaught(|| File::options().append(true).open(path)?.write_all(content))
        }
        Destination::File(target) => replace(&target, content),
    }
    .with_context(|| unwritable(path))
}
