//! Reading and writing project files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use super::{Project, from_json, text, to_json};

const MAX_BYTES: u64 = 64 << 20;

pub(super) fn read(path: &Path) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    match File::open(path).and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes)) {
        Ok(length) if length as u64 > MAX_BYTES => {
            Err(format!("it is larger than the limit of {} MiB", MAX_BYTES >> 20))
        }
        Ok(_) => Ok(bytes),
        Err(error) => Err(error.to_string()),
    }
}

pub fn open(path: &Path) -> Result<Project, String> {
    let project = read(path).and_then(|bytes| from_json(&text::decode(&bytes)?));
    project.map_err(|cause| format!("cannot open {}: {cause}", path.display()))
}

/// Writes a new file beside the old one and renames it, so that a failure leaves the old one whole.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), String> {
    replace(path, bytes).map_err(|error| format!("cannot save {}: {error}", path.display()))
}

pub fn save(project: &Project, path: &Path) -> Result<(), String> {
    write(path, to_json(project).as_bytes())
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Through a link, it is the target that must change.
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|old| old.permissions().readonly() || !old.is_file()) {
        return Err(io::Error::other("it is read-only, or not a file; save under another name"));
    }
    let folder = path.parent().filter(|folder| folder.is_dir()).ok_or(io::Error::other("there is no such folder"))?;
    let mut file = tempfile::Builder::new().prefix(".tieline-").make_in(folder, |path| File::create_new(path))?;
    old.map_or(Ok(()), |old| file.as_file().set_permissions(old.permissions()))?;
    file.write_all(bytes)?;
    file.as_file().sync_all()?;
    file.persist(&path).map(drop).map_err(|failure| failure.error)
}
