//! Reads a checkpoint of any version.

use super::{
    draft::Draft,
    envelope::{Header, Reader, Source, damage, ensure, refusal},
    exact::{self, Exact, Part},
    record::{Curvature, RECORD, Record, Vector},
    section::Heading,
    version1,
};
use crate::{
    basics::{Error, MOST_MEMORY, Real},
    methods::{AnyMethod, Auto, Newton},
    run::State,
};
use alloc::{
    collections::BTreeMap,
    format,
    string::{String, ToString},
};

pub(super) fn read<F: Real>(source: Source<'_>, n: usize) -> Result<State<F>, Error> {
    let (mut reader, header) = Reader::begin(source)?;
    let state = read_body(header, &mut reader, n);
    // Damage explains any other fault, so it is reported first.
    reader.finish()?;
    state
}

fn read_body<F: Real>(
    header: Header,
    reader: &mut Reader<'_>,
    n: usize,
) -> Result<State<F>, Error> {
    let (Header { version, float_bits, variables, .. }, bits) =
        (header, u8::BITS * size_of::<F>() as u32);
    if float_bits != bits {
        return Err(refusal(format!("it holds a run in f{float_bits}, not f{bits}")));
    }
    if variables != n as u64 {
        return Err(refusal(format!("it holds a problem of {variables} variables, not {n}")));
    }
    match version {
        1 => version1::read(reader, n),
        2 => read_sections(reader, n),
        _ => Err(damage(format_args!("there is no format version {version}"))),
    }
}

enum Wanted {
    Vector(Vector),
    Part(Part),
}

fn read_sections<F: Real>(reader: &mut Reader<'_>, n: usize) -> Result<State<F>, Error> {
    let heading = Heading::read(reader)?;
    ensure(heading.name == RECORD, "it does not begin with its record")?;
    let record: Record = heading.read_cbor(reader)?;
    if let Some(Curvature::QuasiNewton { pairs, .. }) = &record.curvature {
        ensure(pairs.len() <= MOST_MEMORY, "it has too many pairs")?;
    }
    let (mut draft, mut exact) = (Draft::<F>::new(&record.solver, n)?, None::<Exact>);
    let mut wanted: BTreeMap<String, Wanted> = record
        .vectors()
        .into_iter()
        .map(|vector| (vector.to_string(), Wanted::Vector(vector)))
        .collect();

    while reader.left() > 0 {
        let heading = Heading::read(reader)?;
        match (wanted.remove(&heading.name), &mut draft.state.method) {
            (Some(Wanted::Vector(vector)), _) => {
                heading.expect::<F>(n)?;
                draft.fill(vector, 0..n, reader)?;
            }
            (Some(Wanted::Part(Part::Check(part))), _) => {
                heading.read_numbers(reader, part.of_mut(&mut draft.state.check))?
            }
            (
                Some(Wanted::Part(Part::Direction)),
                AnyMethod::Auto(Auto { search, .. }) | AnyMethod::Newton(Newton { search, .. }),
            ) => {
                heading.read_numbers(reader, &mut search.direction.values_mut()[..n])?;
            }
            (Some(Wanted::Part(Part::Products)), AnyMethod::Auto(auto)) => {
                heading.read_numbers(reader, &mut auto.model.products)?
            }
            (Some(Wanted::Part(Part::FreeSet)), AnyMethod::Auto(auto)) => {
                heading.read_numbers(reader, auto.model.pairs.free.as_flattened_mut())?;
            }
            _ if heading.name == exact::section_name(None) && exact.is_none() => {
                let exact = exact.insert(heading.read_cbor(reader)?);
                exact.prepare(&mut draft.state)?;
                wanted.extend(
                    exact.parts().map(|part| (exact::section_name(Some(part)), Wanted::Part(part))),
                );
            }
            // Another layout's exact state, or something that a later release has added.
            _ => reader.skip(heading.bytes)?,
        }
    }
    match wanted.pop_first() {
        Some((name, _)) => Err(damage(format_args!("it lacks `{name}`"))),
        None => draft.finish(record, exact),
    }
}
