//! From the fields of version 1 to a record. Vectors, and the structs that hold them, are read a
//! field at a time, so that they go straight into the run.

use super::{frozen, stream::take};
use crate::{
    api::Solver,
    checkpoint::{
        draft::Draft,
        envelope::{Reader, ensure},
        record::{Best, Curvature, Differences, Fault, Iterate, Pair, Record, Stage, Vector},
    },
    driver::State,
    problem::{self, Error, Real, Team},
};
use alloc::vec::Vec;
use core::ops::Range;
use serde::de::DeserializeOwned;

/// Vectors were padded to whole chunks of this many entries.
const CHUNK: usize = 8;
/// The pairs were interleaved in groups of this many entries, and the last few by chunks.
const GROUP: usize = 32;
/// The most pairs that a run could keep, and the most recent values.
const MOST_PAIRS: usize = 1000;
const MOST_VALUES: usize = 1_000_000;

pub(in crate::checkpoint) fn read<F: Real>(
    reader: &mut Reader<'_>,
    n: usize,
) -> Result<State<F>, Error> {
    let solver = solver(take(reader)?);
    let mut body = Body { draft: Draft::<F>::new(&solver, n, &Team::default())?, reader, n };
    body.expect(n)?;
    let (lower, upper) = (body.limit(Vector::Lower)?, body.limit(Vector::Upper)?);
    body.skip::<F>(2 * CHUNK)?; // The bounds' last chunks.

    body.vector(Vector::X)?;
    body.vector(Vector::Gradient)?;
    let iterate: frozen::Point = body.take()?;
    body.vector(Vector::Asked)?;
    body.trial_gradient()?;
    let trial: frozen::Point = body.take()?;
    body.vector(Vector::Floors)?;

    let curvature = match body.take()? {
        frozen::Stepper::Auto => body.auto()?,
        frozen::Stepper::Spectral => Some(body.spectral()?),
    };
    let best = body.best(&iterate, &trial)?;
    let progress: frozen::Progress = body.take()?;
    ensure(body.reader.left() == 0, "more bytes follow its run")?;

    let record = Record {
        part: None,
        hessians: 0,
        takes_newton_steps: false,
        accuracy: None,
        undetermined: Vec::new(),
        solver,
        lower,
        upper,
        iterations: progress.iterations,
        evaluations: progress.evaluations,
        stage: match progress.phase {
            frozen::Phase::Start | frozen::Phase::Nudged(_) => Stage::Start,
            frozen::Phase::Search => Stage::Search,
            frozen::Phase::Probe(_, cause) => Stage::Check(cause.map(|cause| match cause {
                frozen::Cause::NoMove | frozen::Cause::Rounding => Fault::Rounding,
                frozen::Cause::Mismatch => Fault::Mismatch,
                frozen::Cause::Undefined => Fault::Undefined,
            })),
            frozen::Phase::Ended(status) => Stage::Ended(status),
        },
        differences: progress.scheme.map(|scheme| match scheme {
            frozen::Scheme::Forward => Differences::Forward,
            frozen::Scheme::Central => Differences::Central,
        }),
        iterate: progress.horizon.map(|(variable_limit, first_value)| Iterate {
            value: iterate.value,
            projected_gradient_norm: iterate.norm,
            first_value,
            variable_limit,
        }),
        best,
        last_pole: progress.last_abyss,
        curvature,
    };
    body.draft.finish(record, None)
}

/// Any option that is newer than version 1 keeps its default.
fn solver(old: frozen::Options) -> Solver {
    let mut solver = Solver::new();
    let new = &mut solver.options;
    (new.method, new.memory, new.threads) = (old.method, old.memory, old.threads);
    (new.gradient_tolerance, new.gradient_norm) = (old.gradient_tolerance, old.gradient_norm);
    (new.step_tolerance, new.time_limit) = (old.step_tolerance, old.time_limit);
    (new.max_iterations, new.max_evaluations) = (old.max_iterations, old.max_evaluations);

    let (new, old) = (&mut new.spectral, old.spectral);
    (new.history, new.sufficient_decrease) = (old.history, old.sufficient_decrease);
    (new.backtracking, new.forgives_rounding) = (old.backtracking, old.forgives_rounding);
    (new.curvature_range, new.replacement) = (old.curvature_range, old.replacement);
    (new.search_first_step, new.fallback) = (old.search_first_step, old.fallback);
    new.first_step = match old.first_step {
        frozen::FirstStep::BySize => problem::FirstStep::BySize,
        frozen::FirstStep::ByGradient => problem::FirstStep::ByGradient,
        frozen::FirstStep::Length(length) => problem::FirstStep::Length(length),
    };
    solver
}

struct Body<'a, 'b, F: Real> {
    reader: &'a mut Reader<'b>,
    draft: Draft<F>,
    n: usize,
}

impl<F: Real> Body<'_, '_, F> {
    fn limit(&mut self, vector: Vector) -> Result<Option<f64>, Error> {
        if let frozen::Limit::<F>::Uniform(bound) = self.take()? {
            return Ok(Some(bound.widen()));
        }
        self.expect(self.n)?;
        self.entries(vector, 0..self.n).map(|()| None)
    }

    /// It is needed only if the trial point turns out to be the best.
    fn trial_gradient(&mut self) -> Result<(), Error> {
        self.expect(self.padded())?;
        self.reader.read(&mut self.draft.state.space.trial.gradient.values_mut()[..self.n])?;
        self.skip::<F>(self.padded() - self.n)
    }

    fn auto(&mut self) -> Result<Option<Curvature>, Error> {
        self.skip_list::<F>()?; // The direction.
        for diagonal in [Vector::StepSquares, Vector::ChangeSquares, Vector::Diagonal] {
            self.vector(diagonal)?;
        }
        let memory = self.length(MOST_PAIRS)?;
        self.pairs(Vector::Step, memory)?;
        self.pairs(Vector::Change, memory)?;
        self.skip_list::<[u8; 2]>()?; // The free set.
        self.take::<usize>()?; // The room for partial sums.
        if self.take()? {
            self.skip_list::<f64>()?; // The room for dense matrices.
        }
        let contest: Option<frozen::Contest> = self.take()?;
        let order: Vec<usize> = self.list(memory)?;
        let slots: Vec<frozen::Slot> = self.list(memory)?;
        for _products_dots_and_alphas in 0..3 {
            self.skip_list::<f64>()?;
        }
        self.skip_list::<F>()?; // The weights.
        self.take::<frozen::Wolfe>()?;

        let (count, oldest) = (order.len(), order.first().copied().unwrap_or(0));
        let is_ring = oldest <= count && order.into_iter().eq((oldest..count).chain(0..oldest));
        ensure(is_ring && slots.len() == memory, "its pairs are out of order")?;
        let pair = |slot: &frozen::Slot| Pair { curvature: slot.curvature, end_ratio: slot.trend };
        let pairs = slots[..count].iter().map(pair).collect();
        Ok(contest.map(|contest| Curvature::QuasiNewton {
            pairs,
            oldest,
            spectral_lead: contest.lead,
        }))
    }

    fn pairs(&mut self, vector: fn(usize) -> Vector, memory: usize) -> Result<(), Error> {
        let (padded, mut start) = (self.padded(), 0);
        self.expect(padded.saturating_mul(memory))?;
        while start < padded {
            let end = start + if start + GROUP <= padded { GROUP } else { CHUNK };
            (0..memory).try_for_each(|slot| self.entries(vector(slot), start..end))?;
            start = end;
        }
        Ok(())
    }

    fn spectral(&mut self) -> Result<Curvature, Error> {
        let (quotient, recent_values) = (self.take()?, self.list(MOST_VALUES)?);
        self.take::<frozen::Nonmonotone>()?;
        Ok(Curvature::Spectral { quotient, recent_values })
    }

    /// The lowest point was copied into the solution only when its own place was needed.
    fn best(
        &mut self,
        iterate: &frozen::Point,
        trial: &frozen::Point,
    ) -> Result<Option<Best>, Error> {
        let frozen::Best { lowest, kept } = self.take()?;
        self.vector_or_none(Vector::BestX)?;
        let value: F = self.take()?;
        self.vector_or_none(Vector::BestGradient)?;
        let norm = self.take::<frozen::Solution<F>>()?.projected_gradient_norm;

        let (value, projected_gradient_norm) = match lowest {
            None => return Ok(None),
            Some((_, serial)) if serial == iterate.serial => return Ok(Some(Best::Iterate)),
            Some((_, serial)) if serial == trial.serial && kept != Some(serial) => {
                let State { space, best, .. } = &mut self.draft.state;
                best.choose(&space.trial);
                best.keep(&space.trial, self.n);
                (trial.value, trial.norm)
            }
            Some(_) => (value.widen(), norm.widen()),
        };
        Ok(Some(Best::Other { value, projected_gradient_norm }))
    }

    fn padded(&self) -> usize {
        self.n.next_multiple_of(CHUNK)
    }

    fn vector(&mut self, vector: Vector) -> Result<(), Error> {
        self.expect(self.padded())?;
        self.entries(vector, 0..self.padded())
    }

    /// One that is not padded, and may be empty.
    fn vector_or_none(&mut self, vector: Vector) -> Result<(), Error> {
        let length = self.take()?;
        ensure(length == 0 || length == self.n, format_args!("`{vector}` has {length} entries"))?;
        self.entries(vector, 0..length)
    }

    /// Reads those that belong to variables, and passes over any padding.
    fn entries(&mut self, vector: Vector, entries: Range<usize>) -> Result<(), Error> {
        let end = entries.end.min(self.n);
        self.draft.fill(vector, entries.start..end, self.reader)?;
        self.skip::<F>(entries.end - end)
    }

    fn list<T: DeserializeOwned>(&mut self, most: usize) -> Result<Vec<T>, Error> {
        (0..self.length(most)?).map(|_| self.take()).collect()
    }

    fn skip_list<T>(&mut self) -> Result<(), Error> {
        let length = self.take()?;
        self.skip::<T>(length)
    }

    fn skip<T>(&mut self, count: usize) -> Result<(), Error> {
        self.reader.skip((count as u64).saturating_mul(size_of::<T>() as u64))
    }

    fn length(&mut self, most: usize) -> Result<usize, Error> {
        let length = self.take()?;
        ensure(length <= most, format_args!("a length is {length}, above {most}")).map(|()| length)
    }

    fn expect(&mut self, expected: usize) -> Result<(), Error> {
        let length: usize = self.take()?;
        ensure(length == expected, format_args!("a length is {length}, not {expected}"))
    }

    fn take<T: DeserializeOwned>(&mut self) -> Result<T, Error> {
        take(self.reader)
    }
}
