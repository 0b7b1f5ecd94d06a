//! Streams one file in or out, and names it in any error.

use super::{
    envelope::{ByteSource, Sink, refusal},
    replace::Replacement,
};
use crate::problem::Error;
use alloc::{format, string::ToString};
use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Write},
    path::Path,
};

/// The pairs go in short stretches, which would each be a system call.
const BUFFER_BYTES: usize = 1 << 16;

/// Replaces the file by what `content` writes.
pub(super) fn write(
    path: &Path,
    content: impl FnOnce(Sink<'_>) -> Result<(), Error>,
) -> Result<(), Error> {
    let write = || {
        let replacement = Replacement::begin(path).map_err(failure)?;
        let mut file = BufWriter::with_capacity(BUFFER_BYTES, &replacement.file);
        content(&mut |bytes| file.write_all(bytes).map_err(failure))?;
        file.into_inner().map_err(|error| failure(error.into_error()))?;
        replacement.commit().map_err(failure)
    };
    write().map_err(|error| naming("write", path, error))
}

pub(super) fn read<T>(
    path: &Path,
    content: impl FnOnce(ByteSource<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let read = || {
        let mut file = BufReader::with_capacity(BUFFER_BYTES, File::open(path).map_err(failure)?);
        content(&mut |buffer: &mut [u8]| loop {
            match file.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                count => return count.map_err(failure),
            }
        })
    };
    read().map_err(|error| naming("read", path, error))
}

fn failure(error: io::Error) -> Error {
    refusal(error.to_string())
}

pub(super) fn naming(verb: &str, path: &Path, error: Error) -> Error {
    match error {
        Error::Checkpoint { reason } => {
            refusal(format!("cannot {verb} {}: {reason}", path.display()))
        }
        other => other,
    }
}
