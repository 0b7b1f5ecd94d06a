//! The body of version 2 is a list of sections: each has a name, a length, and that many bytes.

use super::envelope::{Reader, Writer, damage, ensure, refusal};
use crate::problem::{Error, MOST_HISTORY, reserve};
use alloc::{format, string::String, vec::Vec};
use bytemuck::Pod;
use serde::{Serialize, de::DeserializeOwned};

/// The most that a section in CBOR may take. The longest history is nearly all of it, at nine
/// bytes for each value.
const MOST_CBOR_BYTES: u64 = 10 * MOST_HISTORY as u64;

pub(super) struct Heading {
    pub name: String,
    pub bytes: u64,
}

impl Heading {
    /// The bytes of the heading and its section.
    pub(super) fn whole_bytes(&self) -> u64 {
        (size_of::<u8>() + self.name.len() + size_of::<u64>()) as u64 + self.bytes
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) -> Result<(), Error> {
        writer.write(&[self.name.len() as u8])?;
        writer.write(self.name.as_bytes())?;
        writer.write(&[self.bytes])
    }

    pub(super) fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let [length]: [u8; 1] = reader.array()?;
        let mut name = alloc::vec![0; length.into()];
        reader.read(&mut name)?;
        let [bytes] = reader.array()?;
        Ok(Self { name: String::from_utf8_lossy(&name).into(), bytes })
    }

    /// Checks that the section holds `count` numbers.
    pub(super) fn expect<T>(&self, count: usize) -> Result<(), Error> {
        let (Self { name, bytes }, expected) = (self, count as u64 * size_of::<T>() as u64);
        ensure(*bytes == expected, format_args!("`{name}` has {bytes} bytes, not {expected}"))
    }

    pub(super) fn read_numbers<T: Pod>(
        &self,
        reader: &mut Reader<'_>,
        numbers: &mut [T],
    ) -> Result<(), Error> {
        self.expect::<T>(numbers.len())?;
        reader.read(numbers)
    }

    pub(super) fn read_cbor<T: DeserializeOwned>(
        &self,
        reader: &mut Reader<'_>,
    ) -> Result<T, Error> {
        let Self { name, bytes } = self;
        ensure(*bytes <= MOST_CBOR_BYTES, format_args!("`{name}` has {bytes} bytes"))?;
        let mut cbor = Vec::<u8>::new();
        reserve(&mut cbor, *bytes as usize, "the checkpoint")?;
        cbor.resize(*bytes as usize, 0);
        reader.read(&mut cbor)?;
        ciborium::from_reader(&cbor[..]).map_err(|error| match error {
            ciborium::de::Error::Semantic(_, fault) => {
                refusal(format!("`{name}` is damaged, or from a newer release: {fault}"))
            }
            _ => damage(format_args!("`{name}` is not in CBOR")),
        })
    }
}

pub(super) fn to_cbor(value: &impl Serialize) -> Result<Vec<u8>, Error> {
    let mut cbor = Vec::new();
    ciborium::into_writer(value, &mut cbor)
        .map_err(|error| refusal(format!("the run could not be encoded: {error}")))?;
    Ok(cbor)
}
