//! Replaces a file so that a kill or a power cut at any moment leaves the old one or the new one.
//!
//! The new one is written beside it as `NAME.PROCESS-NUMBER.partial`. Its writer holds a lock on
//! that, which the system lifts however the writer ends, so a later save can tell what is abandoned.

use alloc::format;
use std::{
    ffi::OsStr,
    fs::{self, File},
    hash::{BuildHasher, RandomState},
    io::{self, ErrorKind},
    path::{Path, PathBuf},
    process,
};

/// A partial file. Dropping it removes it, unless it has been committed.
pub(super) struct Replacement<'a> {
    pub file: File,
    partial: Option<PathBuf>,
    target: &'a Path,
}

impl<'a> Replacement<'a> {
    pub(super) fn begin(target: &'a Path) -> io::Result<Self> {
        // First, since they may be what fills the disk.
        clear_abandoned(target);
        loop {
            // Random, since processes in two containers can have one number.
            let number = RandomState::new().hash_one(());
            let mut partial = target.as_os_str().to_os_string();
            partial.push(format!(".{}-{number}.partial", process::id()));
            let file = File::create_new(&partial)?;
            // Where there are no locks, nothing is cleared either.
            let _ = file.lock();
            // Another save may have cleared it just before it was locked.
            if fs::exists(&partial)? {
                return Ok(Self { file, partial: Some(partial.into()), target });
            }
        }
    }

    pub(super) fn commit(mut self) -> io::Result<()> {
        self.file.sync_all()?;
        if let Some(partial) = &self.partial {
            fs::rename(partial, self.target)?;
        }
        self.partial = None;
        // On Windows the lock keeps readers out.
        let _ = self.file.unlock();
        flush_folder(folder(self.target))
    }
}

impl Drop for Replacement<'_> {
    fn drop(&mut self) {
        if let Some(partial) = &self.partial {
            let _ = fs::remove_file(partial);
        }
    }
}

fn folder(target: &Path) -> &Path {
    target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes the rename last. Windows cannot open a folder, and some file systems cannot flush one.
fn flush_folder(folder: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).map(|folder| folder.sync_all()) {
        Ok(Err(error))
            if !matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) =>
        {
            Err(error)
        }
        _ => Ok(()),
    }
}

/// Removes the target's partial files whose writers are gone. A failure here does not stop a save.
fn clear_abandoned(target: &Path) {
    let (Some(name), Ok(entries)) = (target.file_name(), fs::read_dir(folder(target))) else {
        return;
    };
    for entry in entries.flatten() {
        if let Some(writer) = writer(&entry.file_name(), name)
            && !may_write_unlocked(writer)
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            // NFS grants the lock only to a writer.
            && let Ok(file) = File::options().write(true).open(entry.path())
            && file.try_lock().is_ok()
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// The process that began `file`, if that is a partial file of `target`.
fn writer(file: &OsStr, target: &OsStr) -> Option<u32> {
    let rest =
        str::from_utf8(file.as_encoded_bytes().strip_prefix(target.as_encoded_bytes())?).ok()?;
    let (process, number) = rest.strip_prefix('.')?.strip_suffix(".partial")?.split_once('-')?;
    number.parse::<u64>().and(process.parse()).ok()
}

/// Releases that wrote version 1 take no lock, so another process that is seen to run is spared.
fn may_write_unlocked(writer: u32) -> bool {
    // A process that was killed but not yet waited for has lost its program.
    let program = fs::read_link(format!("/proc/{writer}/exe"));
    writer != process::id() && !program.is_err_and(|error| error.kind() == ErrorKind::NotFound)
}
