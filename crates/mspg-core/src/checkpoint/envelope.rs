//! What every version shares: a header, a body, and a CRC-32 of both.

use crate::problem::Error;
use alloc::{format, string::String};
use bytemuck::Pod;
use core::fmt::Display;

const MAGIC: [u8; 8] = *b"mspg run";
pub(super) const VERSION: u32 = 2;
const HEADER_BYTES: usize = 32;
const CHECKSUM_BYTES: usize = 4;

/// What follows the magic bytes. All numbers are little-endian.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub version: u32,
    pub float_bits: u32,
    pub variables: u64,
    pub body_bytes: u64,
}

impl Header {
    pub(super) fn whole_bytes(&self) -> u64 {
        self.body_bytes.saturating_add((HEADER_BYTES + CHECKSUM_BYTES) as u64)
    }
}

pub(super) fn refusal(reason: impl Into<String>) -> Error {
    Error::Checkpoint { reason: reason.into() }
}

pub(super) fn damage<T: Display>(fault: T) -> Error {
    refusal(format!("it is damaged: {fault}"))
}

pub(super) fn ensure(is_sound: bool, fault: impl Display) -> Result<(), Error> {
    if is_sound { Ok(()) } else { Err(damage(fault)) }
}

/// Takes the next bytes.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Error>;

pub(super) struct Writer<'a> {
    sink: Sink<'a>,
    checksum: crc32fast::Hasher,
}

impl<'a> Writer<'a> {
    pub(super) fn begin(sink: Sink<'a>, header: Header) -> Result<Self, Error> {
        let mut writer = Self { sink, checksum: crc32fast::Hasher::new() };
        writer.write(&MAGIC)?;
        writer.write(&[header.version, header.float_bits])?;
        writer.write(&[header.variables, header.body_bytes])?;
        Ok(writer)
    }

    pub(super) fn write<T: Pod>(&mut self, numbers: &[T]) -> Result<(), Error> {
        let mut put = |bytes: &[u8]| {
            self.checksum.update(bytes);
            (self.sink)(bytes)
        };
        if cfg!(target_endian = "little") {
            return put(bytemuck::cast_slice(numbers));
        }
        numbers.iter().copied().try_for_each(|mut number| {
            bytemuck::bytes_of_mut(&mut number).reverse();
            put(bytemuck::bytes_of(&number))
        })
    }

    pub(super) fn finish(mut self) -> Result<(), Error> {
        self.write(&[self.checksum.clone().finalize()])
    }
}

/// Fills some of a buffer, and returns how much: none only at the end.
pub(super) type ByteSource<'a> = &'a mut dyn FnMut(&mut [u8]) -> Result<usize, Error>;

/// Reads a checkpoint once, from start to end. Nothing in it is known to be sound until
/// [`finish`](Self::finish) says so.
pub(super) struct Reader<'a> {
    source: ByteSource<'a>,
    checksum: crc32fast::Hasher,
    position: u64,
    whole_bytes: u64,
}

impl<'a> Reader<'a> {
    pub(super) fn begin(source: ByteSource<'a>) -> Result<(Self, Header), Error> {
        let checksum = crc32fast::Hasher::new();
        let mut reader = Self { source, checksum, position: 0, whole_bytes: u64::MAX };
        let mut magic = [0; MAGIC.len()];
        let found = reader.pull(&mut magic)?;
        if magic[..found] != MAGIC[..found] {
            return Err(refusal("it is not a saved run"));
        }
        let [version, float_bits] = reader.array()?;
        let [variables, body_bytes] = reader.array()?;
        if version > VERSION {
            return Err(refusal(format!(
                "its format version {version} is newer than this release's, {VERSION}: upgrade mspg"
            )));
        }
        let header = Header { version, float_bits, variables, body_bytes };
        reader.whole_bytes = header.whole_bytes();
        Ok((reader, header))
    }

    /// The bytes of the body that are still to come.
    pub(super) fn left(&self) -> u64 {
        self.whole_bytes - CHECKSUM_BYTES as u64 - self.position
    }

    pub(super) fn read<T: Pod>(&mut self, numbers: &mut [T]) -> Result<(), Error> {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(numbers);
        ensure(bytes.len() as u64 <= self.left(), "a part of it runs past its end")?;
        self.fill(bytes)?;
        if cfg!(target_endian = "big") {
            bytes.chunks_exact_mut(size_of::<T>()).for_each(<[u8]>::reverse);
        }
        Ok(())
    }

    pub(super) fn array<T: Pod, const N: usize>(&mut self) -> Result<[T; N], Error> {
        let mut numbers = [T::zeroed(); N];
        self.read(&mut numbers)?;
        Ok(numbers)
    }

    pub(super) fn skip(&mut self, mut bytes: u64) -> Result<(), Error> {
        let mut buffer = [0u8; 1024];
        while bytes > 0 {
            let length = bytes.min(buffer.len() as u64);
            self.read(&mut buffer[..length as usize])?;
            bytes -= length;
        }
        Ok(())
    }

    /// Reads whatever is left, and checks the whole.
    pub(super) fn finish(mut self) -> Result<(), Error> {
        self.skip(self.left())?;
        let (expected, mut found) = (self.checksum.clone().finalize(), [0; CHECKSUM_BYTES]);
        self.fill(&mut found)?;
        ensure(found == expected.to_le_bytes(), "its checksum does not match")?;
        ensure(self.pull(&mut [0])? == 0, "more bytes follow its checksum")
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<(), Error> {
        if self.pull(bytes)? == bytes.len() {
            return Ok(());
        }
        Err(refusal(match self.whole_bytes {
            u64::MAX => format!("it is truncated, at {} bytes", self.position),
            whole => format!("it is truncated, at {} bytes of {whole}", self.position),
        }))
    }

    /// Fills as much of `bytes` as the source can.
    fn pull(&mut self, bytes: &mut [u8]) -> Result<usize, Error> {
        let mut filled = 0;
        while filled < bytes.len() {
            match (self.source)(&mut bytes[filled..])? {
                0 => break,
                more => filled += more,
            }
        }
        self.checksum.update(&bytes[..filled]);
        self.position += filled as u64;
        Ok(filled)
    }
}
