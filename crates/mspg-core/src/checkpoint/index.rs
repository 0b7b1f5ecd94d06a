//! The file that names a whole set of ranks' parts. Like the record, it is a stored format.

use super::{
    envelope::{Header, Reader, Sink, VERSION, Writer, ensure},
    section::{Heading, to_cbor},
};
use crate::problem::{Error, Real};
use alloc::vec::Vec;
use serde::{Deserialize, Serialize};

/// The name of its one section.
pub(super) const INDEX: &str = "parts";

#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    /// Which of the two sets of files has the parts: 0 or 1.
    pub set: u8,
    /// A random number that each part repeats.
    pub stamp: u64,
    /// The variables of each part, in order.
    pub lengths: Vec<usize>,
}

impl Index {
    pub(super) fn read(
        heading: &Heading,
        reader: &mut Reader<'_>,
        n: usize,
    ) -> Result<Self, Error> {
        let index: Self = heading.read_cbor(reader)?;
        let total = index.lengths.iter().try_fold(0usize, |sum, &own| sum.checked_add(own));
        ensure(total == Some(n) && index.set < 2, "its parts do not make up its variables")?;
        Ok(index)
    }

    #[cfg_attr(not(feature = "std"), expect(dead_code, reason = "only files have parts"))]
    pub(super) fn write<F: Real>(&self, sink: Sink<'_>) -> Result<(), Error> {
        let cbor = to_cbor(self)?;
        let heading = Heading { name: INDEX.into(), bytes: cbor.len() as u64 };
        let header = Header {
            version: VERSION,
            float_bits: u8::BITS * size_of::<F>() as u32,
            variables: self.lengths.iter().sum::<usize>() as u64,
            body_bytes: heading.whole_bytes(),
        };
        let mut writer = Writer::begin(sink, header)?;
        heading.write(&mut writer)?;
        writer.write(&cbor)?;
        writer.finish()
    }
}
