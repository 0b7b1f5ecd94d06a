//! Reads a checkpoint of any version.

use super::{
    assembly::Assembly,
    envelope::{ByteSource, Header, Reader, damage, refusal},
    index::{INDEX, Index},
    section::Heading,
    version1,
};
use crate::{
    driver::State,
    problem::{Error, Real, Team},
};
use alloc::format;

/// What a checkpoint holds.
#[allow(clippy::large_enum_variant, reason = "there is one at a time")]
pub(super) enum Loaded<F: Real> {
    Run(State<F>),
    #[cfg_attr(not(feature = "std"), expect(dead_code, reason = "only files have parts"))]
    Index(Index),
}

pub(super) fn read<F: Real>(source: ByteSource<'_>, n: usize) -> Result<Loaded<F>, Error> {
    read_body::<F, _>(source, n, |version, reader| {
        if version == 1 {
            return version1::read(reader, n).map(Loaded::Run);
        }
        let first = Heading::read(reader)?;
        if first.name == INDEX {
            return Index::read(&first, reader, n).map(Loaded::Index);
        }
        let mut assembly = Assembly::new(&Team::default(), n);
        assembly.add(&first, reader, (0..n, None), true)?;
        assembly.finish().map(Loaded::Run)
    })
}

/// Checks the envelope around what `body` reads, which is told the version.
pub(super) fn read_body<F: Real, T>(
    source: ByteSource<'_>,
    n: usize,
    body: impl FnOnce(u32, &mut Reader<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let (mut reader, header) = Reader::begin(source)?;
    let content = check::<F>(header, n).and_then(|()| body(header.version, &mut reader));
    // Damage explains any other fault, so it is reported first.
    reader.finish()?;
    content
}

pub(super) fn check<F: Real>(header: Header, n: usize) -> Result<(), Error> {
    let (Header { version, float_bits, variables, .. }, bits) =
        (header, u8::BITS * size_of::<F>() as u32);
    if float_bits != bits {
        return Err(refusal(format!("it holds a run in f{float_bits}, not f{bits}")));
    }
    if variables != n as u64 {
        return Err(refusal(format!("it holds a problem of {variables} variables, not {n}")));
    }
    if version == 0 {
        return Err(damage(format_args!("there is no format version {version}")));
    }
    Ok(())
}
