//! Reading and writing project files.

use std::fs::{self, File};
use std::hash::Hasher;
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

use super::{Project, from_json, text, to_json};

const MAX_BYTES: u64 = 64 << 20;
/// The start of the name of a file that is being written. One older than this was left by a save
/// that was killed.
const UNFINISHED: (&str, Duration) = (".tieline-unfinished-", Duration::from_secs(600));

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
        path.is_file()
            .then(|| read(path).ok())
            .flatten()
            .map(|bytes| Self::of_bytes(&bytes))
    }
}

/// The cause without the system's number for it.
fn plainly(error: io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder".to_owned(),
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => "the disk is full".to_owned(),
        io::ErrorKind::PermissionDenied => {
            "you have no permission for it, or for its folder".to_owned()
        }
        io::ErrorKind::ReadOnlyFilesystem => "its folder is read-only".to_owned(),
        io::ErrorKind::IsADirectory => "it is a folder".to_owned(),
        _ => error.to_string(),
    }
}

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 > MAX_BYTES => Err(format!(
            "it is larger than the limit of {} MiB",
            MAX_BYTES >> 20
        )),
        Ok(_) => Ok(bytes),
        Err(error) => Err(plainly(error)),
    }
}

pub fn from_bytes(bytes: &[u8]) -> Result<Project, String> {
    from_json(&text::decode(bytes)?)
}

pub fn open(path: &Path) -> Result<Project, String> {
    read(path)
        .and_then(|bytes| from_bytes(&bytes))
        .map_err(|cause| format!("cannot open {}: {cause}", path.display()))
}

/// Writes a new file beside the old one and renames it, so that a failure leaves the old one whole.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    write_by(path, |file| file.write_all(bytes))
}

pub(super) fn write_by(
    path: &Path,
    fill: impl FnOnce(&mut File) -> io::Result<()>,
) -> Result<(), String> {
    replace(path, fill).map_err(|error| {
        let comfort = if path.is_file() {
            ". The file is as it was"
        } else {
            ""
        };
        format!(
            "cannot save {}: {}{comfort}",
            path.display(),
            plainly(error)
        )
    })
}

pub fn save(project: &Project, path: &Path) -> Result<Stamp, String> {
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
        .prefix(UNFINISHED.0)
        .make_in(folder, |path| File::create_new(path))?;
    // Some file systems have no permissions to set.
    old.map(|old| file.as_file().set_permissions(old.permissions()));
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
        entry
            .file_name()
            .to_string_lossy()
            .starts_with(UNFINISHED.0)
            && age().is_some_and(|age| age > UNFINISHED.1)
    };
    fs::read_dir(folder)
        .into_iter()
        .flatten()
        .flatten()
        .filter(is_left)
        .for_each(|it| _ = fs::remove_file(it.path()));
}
