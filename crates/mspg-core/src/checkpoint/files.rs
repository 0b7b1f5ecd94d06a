//! The public calls for checkpoints in files.

use super::{envelope::refusal, load, replace::Replacement, save::Plan};
use crate::{
    api::Run,
    basics::{Error, Real},
};
use alloc::{format, string::ToString};
use std::{
    fs::File,
    io::{self, BufReader, BufWriter, Read, Write},
    path::Path,
};

/// The pairs go in short stretches, which would each be a system call.
const BUFFER_BYTES: usize = 1 << 16;

impl<F: Real> Run<F> {
    /// Writes a checkpoint to a file, with no copy of the run in memory. A kill at any moment
    /// leaves the old file or the new one.
    ///
    /// It goes by way of a file beside it, whose name ends in `.partial`, and clears any such
    /// files that killed saves to the same path have left.
    ///
    /// # Errors
    ///
    /// The file could not be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let write = || {
            let replacement = Replacement::begin(path.as_ref()).map_err(failure)?;
            let mut file = BufWriter::with_capacity(BUFFER_BYTES, &replacement.file);
            Plan::new(&self.state)?.write(&mut |bytes| file.write_all(bytes).map_err(failure))?;
            file.into_inner().map_err(|error| failure(error.into_error()))?;
            replacement.commit().map_err(failure)
        };
        write().map_err(|error| naming("write", path.as_ref(), error))
    }

    /// Reads a file from [`save`](Self::save), for a problem of `n` variables. It needs no more
    /// memory than the run.
    ///
    /// # Errors
    ///
    /// The file could not be read, or as [`from_bytes`](Self::from_bytes).
    pub fn load(path: impl AsRef<Path>, n: usize) -> Result<Self, Error> {
        let read = || {
            let mut file =
                BufReader::with_capacity(BUFFER_BYTES, File::open(&path).map_err(failure)?);
            let mut source = |buffer: &mut [u8]| loop {
                match file.read(buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    count => return count.map_err(failure),
                }
            };
            load::read(&mut source, n)
        };
        read().map(Self::loaded).map_err(|error| naming("read", path.as_ref(), error))
    }
}

fn failure(error: io::Error) -> Error {
    refusal(error.to_string())
}

fn naming(verb: &str, path: &Path, error: Error) -> Error {
    match error {
        Error::Checkpoint { reason } => {
            refusal(format!("cannot {verb} {}: {reason}", path.display()))
        }
        other => other,
    }
}
