//! Reading and writing project files.

use std::fs::{self, File};
use std::hash::Hasher;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

use super::error::MAX_BYTES;
use super::{FileError, Project, ReadError, from_json, text, to_json};

/// The start of the name of a file that is being written. One older than this was left by a save
/// that was killed.
const UNFINISHED: &str = ".tieline-unfinished-";
const ABANDONED: Duration = Duration::from_secs(600);

/// Tells one content of a file from another.
#[derive(Debug, Clone, Copy, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Stamp(u64);

impl Stamp {
    fn of_bytes(bytes: &[u8]) -> Self {
        let mut hasher = std::hash::DefaultHasher::new();
        hasher.write(bytes);
        Self(hasher.finish())
    }

    /// `None` if it cannot be read.
    pub fn of(path: &Path) -> Option<Self> {
        if !path.is_file() {
            return None;
        }
        Some(Self::of_bytes(&read(path).ok()?))
    }
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, ReadError> {
    let mut bytes = Vec::new();
    let length = File::open(path)?
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)?;
    if length as u64 > MAX_BYTES {
        return Err(ReadError::TooLarge);
    }
    Ok(bytes)
}

pub fn from_bytes(bytes: &[u8]) -> Result<Project, ReadError> {
    from_json(&text::decode(bytes)?)
}

pub fn open(path: &Path) -> Result<Project, FileError> {
    read(path)
        .and_then(|bytes| from_bytes(&bytes))
        .map_err(|cause| FileError::Open {
            path: path.into(),
            cause: Box::new(cause),
        })
}

/// Writes a new file beside the old one and renames it, so that a failure leaves the old one whole.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), FileError> {
    write_by(path, |file| file.write_all(bytes))
}

pub(super) fn write_by(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), FileError> {
    replace(path, fill).map_err(|cause| FileError::Save {
        path: path.into(),
        cause,
        is_old_kept: path.is_file(),
    })
}

pub fn save(project: &Project, path: &Path) -> Result<Stamp, FileError> {
    let json = to_json(project);
    write(path, json.as_bytes()).map(|()| Stamp::of_bytes(json.as_bytes()))
}

fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    // Through a link, it is the target that must change.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    if old
        .as_ref()
        .is_some_and(|old| old.permissions().readonly() || !old.is_file())
    {
        return Err(io::Error::other(
            "it is read-only, or not a file; save under another name",
        ));
    }
    // Renaming needs only the folder's permission, and would replace another user's file.
    if old.is_some() {
        File::options().write(true).open(&path)?;
    }
    let folder = path
        .parent()
        .filter(|folder| folder.is_dir())
        .ok_or(io::Error::other("there is no such folder"))?;
    remove_unfinished(folder);
    let mut file = tempfile::Builder::new()
        .prefix(UNFINISHED)
        .make_in(folder, |path| File::create_new(path))?;
    // Some file systems have no permissions to set.
    if let Some(old) = old {
        file.as_file().set_permissions(old.permissions()).ok();
    }
    fill(file.as_file_mut())?;
    file.as_file().sync_all()?;
    file.persist(&path).map_err(|failure| failure.error)?;
    // This makes the new name outlast a power cut, on systems that can open a folder.
    File::open(folder).and_then(|folder| folder.sync_all()).ok();
    Ok(())
}

fn remove_unfinished(folder: &Path) {
    let is_left = |entry: &fs::DirEntry| {
        let age = || entry.metadata().ok()?.modified().ok()?.elapsed().ok();
        entry.file_name().to_string_lossy().starts_with(UNFINISHED)
            && age().is_some_and(|age| age > ABANDONED)
    };
    for it in fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_left)
    {
        // One that cannot be removed now is tried again at the next save.
        _ = fs::remove_file(it.path());
    }
}
