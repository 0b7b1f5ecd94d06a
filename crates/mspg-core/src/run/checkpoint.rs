//! Saving a run, and resuming it to the same bits.
//!
//! A checkpoint is a header, the [`State`] in postcard's encoding, and a CRC-32 of both. The
//! encoding follows the fields of `State` and its parts in order, so a change to any of them needs
//! a new [`VERSION`], and a reader that converts the old one.

use super::{Run, State};
use crate::{
    Error, Real,
    kernels::{Executor, reserve},
};
use alloc::{format, string::String, vec::Vec};

const MAGIC: &[u8; 8] = b"mspg run";
const VERSION: u32 = 1;

/// What follows the magic bytes: the version, the bits in a float, the variables, and the bytes of
/// the state. All are little-endian.
struct Header {
    version: u32,
    float_bits: u32,
    variables: u64,
    length: u64,
}

impl Header {
    const BYTES: usize = MAGIC.len() + 24;

    fn write(&self, bytes: &mut Vec<u8>) {
        bytes.extend(MAGIC);
        bytes.extend([self.version, self.float_bits].into_iter().flat_map(u32::to_le_bytes));
        bytes.extend([self.variables, self.length].into_iter().flat_map(u64::to_le_bytes));
    }

    fn read(bytes: &[u8]) -> Option<Self> {
        let (version, rest) = bytes.strip_prefix(MAGIC)?.split_first_chunk()?;
        let (float_bits, rest) = rest.split_first_chunk()?;
        let (variables, rest) = rest.split_first_chunk()?;
        Some(Self {
            version: u32::from_le_bytes(*version),
            float_bits: u32::from_le_bytes(*float_bits),
            variables: u64::from_le_bytes(*variables),
            length: u64::from_le_bytes(*rest.first_chunk()?),
        })
    }
}

fn refuse<T>(reason: String) -> Result<T, Error> {
    Err(Error::Checkpoint { reason })
}

impl<F: Real> Run<F> {
    /// The run as a checkpoint: its options, its bounds and all that it has learnt, but not its
    /// objective. Every later release reads it.
    ///
    /// # Errors
    ///
    /// A lack of memory.
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let failed = |error| refuse(format!("the run could not be encoded: {error}"));
        let length = match postcard::serialize_with_flavor(
            &self.state,
            postcard::ser_flavors::Size::default(),
        ) {
            Ok(length) => length,
            Err(error) => return failed(error),
        };
        let mut bytes = Vec::new();
        reserve(&mut bytes, Header::BYTES + length + 4, "the checkpoint")?;
        let (float_bits, variables) = (8 * size_of::<F>() as u32, self.state.space.n as u64);
        Header { version: VERSION, float_bits, variables, length: length as u64 }.write(&mut bytes);
        let mut bytes = postcard::to_extend(&self.state, bytes).or_else(failed)?;
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        Ok(bytes)
    }

    /// The run in a checkpoint, for a problem of `n` variables. Given the same objective, it goes
    /// on to the same bits as an unbroken run. Its time limit starts afresh.
    ///
    /// # Errors
    ///
    /// The bytes are not a checkpoint, are cut short or damaged, come from a newer release, or hold
    /// another number of variables or another float type.
    pub fn from_bytes(bytes: &[u8], n: usize) -> Result<Self, Error> {
        let found = bytes.len();
        let Some(Header { version, float_bits, variables, length }) = Header::read(bytes) else {
            let is_ours = MAGIC.starts_with(&bytes[..found.min(MAGIC.len())]);
            return refuse(if is_ours {
                format!("it is truncated, at {found} bytes")
            } else {
                "it is not a saved run".into()
            });
        };
        if version > VERSION {
            return refuse(format!(
                "its format version {version} is newer than this release's, {VERSION}: upgrade mspg"
            ));
        }
        let whole = length.saturating_add(Header::BYTES as u64 + 4);
        if (found as u64) < whole {
            return refuse(format!("it is truncated, at {found} bytes of {whole}"));
        }
        let (content, sum) = bytes.split_at(found - 4);
        if found as u64 != whole || sum != crc32fast::hash(content).to_le_bytes() {
            return refuse("it is damaged: its checksum does not match".into());
        }
        let expected_bits = 8 * size_of::<F>();
        if float_bits as usize != expected_bits {
            return refuse(format!("it holds a run in f{float_bits}, not f{expected_bits}"));
        }
        if variables != n as u64 {
            return refuse(format!("it holds a problem of {variables} variables, not {n}"));
        }
        let mut state: State<F> = postcard::from_bytes(&content[Header::BYTES..])
            .or_else(|error| refuse(format!("it could not be decoded: {error}")))?;
        state.space.executor = Executor::new(n, state.options.threads);
        let mut run = Self::of(state);
        if run.ending().is_some() {
            run.stop();
        }
        Ok(run)
    }

    /// Writes [`to_bytes`](Self::to_bytes) to a file, atomically: a kill at any moment leaves the
    /// old file or the new one. It goes by way of a file beside it, whose name ends in `.partial`.
    ///
    /// # Errors
    ///
    /// The file could not be written, or a lack of memory.
    #[cfg(feature = "std")]
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), Error> {
        use core::sync::atomic::{AtomicUsize, Ordering};
        use std::{fs, io::Write};

        // Two writers must never share a partial file.
        static SAVES: AtomicUsize = AtomicUsize::new(0);
        let (path, bytes) = (path.as_ref(), self.to_bytes()?);
        let mut partial = path.as_os_str().to_os_string();
        partial.push(format!(
            ".{}-{}.partial",
            std::process::id(),
            SAVES.fetch_add(1, Ordering::Relaxed)
        ));
        let write = || {
            let mut file = fs::File::create(&partial)?;
            file.write_all(&bytes)?;
            file.sync_all()?;
            drop(file);
            fs::rename(&partial, path)
        };
        write().or_else(|error| {
            let _ = fs::remove_file(&partial);
            refuse(format!("cannot write {}: {error}", path.display()))
        })
    }

    /// Reads a file from [`save`](Self::save), for a problem of `n` variables.
    ///
    /// # Errors
    ///
    /// The file could not be read, or as [`from_bytes`](Self::from_bytes).
    #[cfg(feature = "std")]
    pub fn load(path: impl AsRef<std::path::Path>, n: usize) -> Result<Self, Error> {
        let failed = |cause: &dyn core::fmt::Display| {
            refuse(format!("cannot read {}: {cause}", path.as_ref().display()))
        };
        match std::fs::read(&path).map(|bytes| Self::from_bytes(&bytes, n)) {
            Err(error) => failed(&error),
            Ok(Err(Error::Checkpoint { reason })) => failed(&reason),
            Ok(result) => result,
        }
    }
}
