//! Reads the sections of version 2 into a process's slice of a run: from one whole checkpoint, or
//! from each rank's part that overlaps the slice.

use super::{
    draft::Draft,
    envelope::{Reader, damage, ensure, refusal},
    exact::{self, Exact, Part},
    record::{Curvature, RECORD, Record, Tag, Vector},
    section::Heading,
};
use crate::{
    driver::State,
    methods::{AnyMethod, Auto},
    problem::{Error, MOST_MEMORY, Real, Team},
};
use alloc::{
    collections::BTreeMap,
    string::{String, ToString},
    vec::Vec,
};
use core::ops::Range;

pub(super) struct Assembly<F: Real> {
    team: Team,
    /// The variables that are wanted.
    slice: Range<usize>,
    /// With the first record that was read. The parts' records differ only in what follows.
    draft: Option<(Draft<F>, Record)>,
    undetermined: Vec<usize>,
    /// Each stretch of the slice, with its lower and upper bound where those are uniform.
    sides: Vec<(Range<usize>, [Option<f64>; 2])>,
    exact: Option<Exact>,
}

enum Wanted {
    Vector(Vector),
    Part(Part),
}

impl<F: Real> Assembly<F> {
    pub(super) fn new(team: &Team, n: usize) -> Self {
        let (draft, undetermined, sides, exact) = (None, Vec::new(), Vec::new(), None);
        Self { team: team.clone(), slice: team.slice(n), draft, undetermined, sides, exact }
    }

    /// Reads a body from its `first` heading on. It has the variables `stored`, and should have this
    /// tag. Its exact state serves only if it `is_own`: this process wrote it, among the same slices.
    pub(super) fn add(
        &mut self,
        first: &Heading,
        reader: &mut Reader<'_>,
        (stored, tag): (Range<usize>, Option<Tag>),
        is_own: bool,
    ) -> Result<(), Error> {
        let record = read_record(first, reader, tag, stored.len())?;
        let (slice, n) = (&self.slice, self.slice.len());
        let within = |range: &Range<usize>, i: usize| i.clamp(range.start, range.end) - range.start;
        let source = within(&stored, slice.start)..within(&stored, slice.end);
        let target = within(slice, stored.start)..within(slice, stored.end);

        let named = record.undetermined.iter().filter(|i| source.contains(i));
        self.undetermined.extend(named.map(|i| i - source.start + target.start));
        self.sides.push((target.clone(), [record.lower, record.upper]));
        let vectors = record.vectors().into_iter();
        let mut wanted: BTreeMap<String, Wanted> =
            vectors.map(|vector| (vector.to_string(), Wanted::Vector(vector))).collect();
        let (draft, _) = match &mut self.draft {
            Some(begun) => begun,
            none => none.insert((Draft::new(&record.solver, n, &self.team)?, record)),
        };

        while reader.left() > 0 {
            let heading = Heading::read(reader)?;
            match wanted.remove(&heading.name) {
                Some(Wanted::Vector(vector)) => {
                    heading.expect::<F>(stored.len())?;
                    reader.skip((source.start * size_of::<F>()) as u64)?;
                    draft.fill(vector, target.clone(), reader)?;
                    reader.skip(((stored.len() - source.end) * size_of::<F>()) as u64)?;
                }
                Some(Wanted::Part(part)) => read_part(part, &heading, reader, &mut draft.state)?,
                None if is_own
                    && heading.name == exact::section_name(None)
                    && self.exact.is_none() =>
                {
                    let exact = self.exact.insert(heading.read_cbor(reader)?);
                    exact.prepare(&mut draft.state)?;
                    let name = |part| (exact::section_name(Some(part)), Wanted::Part(part));
                    wanted.extend(exact.parts().map(name));
                }
                // Another layout's exact state, or something that a later release has added.
                None => reader.skip(heading.bytes)?,
            }
        }
        wanted
            .pop_first()
            .map_or(Ok(()), |(name, _)| Err(damage(format_args!("it lacks `{name}`"))))
    }

    pub(super) fn finish(self) -> Result<State<F>, Error> {
        let (mut draft, mut record) = self.draft.ok_or_else(|| damage("it has no parts"))?;
        record.undetermined = self.undetermined;
        let uniform = [(Vector::Lower, &mut record.lower), (Vector::Upper, &mut record.upper)];
        for (side, (vector, uniform)) in uniform.into_iter().enumerate() {
            if self.sides.len() > 1 && self.sides.iter().any(|(_, own)| own[side] != *uniform) {
                *uniform = None;
                for (stretch, own) in &self.sides {
                    if let Some(bound) = own[side] {
                        draft.stretch(vector, stretch.start)?[..stretch.len()]
                            .fill(F::narrow(bound));
                    }
                }
            }
        }
        if !self.team.is_alone() {
            // A run from one process may have had these, which ranks cannot.
            (record.differences, record.takes_newton_steps) = (None, false);
        }
        draft.finish(record, self.exact)
    }
}

fn read_record(
    heading: &Heading,
    reader: &mut Reader<'_>,
    tag: Option<Tag>,
    n: usize,
) -> Result<Record, Error> {
    ensure(heading.name == RECORD, "it does not begin with its record")?;
    let record: Record = heading.read_cbor(reader)?;
    if record.part != tag {
        return Err(refusal(match tag {
            None => "it is one rank's part of a checkpoint; load the file that was named in saving",
            Some(_) => "it is not the part that its index names",
        }));
    }
    if let Some(Curvature::QuasiNewton { pairs, .. }) = &record.curvature {
        ensure(pairs.len() <= MOST_MEMORY, "it has too many pairs")?;
    }
    ensure(record.undetermined.iter().all(|&i| i < n), "it names a variable that it lacks")?;
    Ok(record)
}

fn read_part<F: Real>(
    part: Part,
    heading: &Heading,
    reader: &mut Reader<'_>,
    state: &mut State<F>,
) -> Result<(), Error> {
    let State { space, method, fit, .. } = state;
    match (part, method) {
        (Part::Test(part), _) => heading.read_numbers(reader, part.of_mut(state)),
        (Part::Direction, AnyMethod::Auto(auto)) if !auto.costs.takes_newton_steps => {
            heading.read_numbers(reader, &mut auto.lbfgs.search.direction.values_mut()[..space.n])
        }
        (Part::Direction, AnyMethod::Auto(Auto { newton, .. }) | AnyMethod::Newton(newton)) => {
            heading.read_numbers(reader, &mut newton.search.direction.values_mut()[..space.n])
        }
        (Part::Factor, _) => {
            heading.read_numbers(reader, &mut fit.method.current.at.factor.entries)
        }
        (Part::Products, AnyMethod::Auto(auto)) => {
            heading.read_numbers(reader, &mut auto.lbfgs.model.products)
        }
        (Part::FreeSet, AnyMethod::Auto(auto)) => {
            heading.read_numbers(reader, auto.lbfgs.model.pairs.free.as_flattened_mut())
        }
        _ => reader.skip(heading.bytes),
    }
}
