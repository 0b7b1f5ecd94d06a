//! A run that is being rebuilt from a record. Every version loads through here, and so through the
//! same checks.

use super::{
    envelope::{Reader, damage, ensure},
    exact::Exact,
    record::{Best, Curvature, Differences, Fault, Record, Stage, Vector},
};
use crate::{
    api::Solver,
    driver::{Compiled, Marks, Phase, Searcher, State},
    finite_differences::Scheme,
    line_search::Failure,
    methods::{AnyMethod, Mspg, Scaling, Slot, Spg2},
    problem::{Bounds, Error, Limit, Options, Real, Status, Team, reserve},
    termination::{Divergence, Origin},
};
use alloc::{sync::Arc, vec::Vec};
use core::ops::Range;

/// No real count comes near this, and one below it has room to grow.
const MOST_EVALUATIONS: usize = usize::MAX / 2;
/// Serial numbers for the iterate and another best point, which no later evaluation will have.
const ITERATE: usize = usize::MAX;
const OTHER: usize = usize::MAX - 1;
/// More than the buffers and names of a load and a save need.
const HEADROOM_BYTES: usize = 1 << 20;

pub(super) struct Draft<F: Real> {
    pub state: State<F>,
    lower: Vec<F>,
    upper: Vec<F>,
}

impl<F: Real> Draft<F> {
    pub(super) fn new(solver: &Solver, n: usize, team: &Team) -> Result<Self, Error> {
        // `Run::set_max_evaluations` takes any limit, 0 included.
        let options = Options { max_evaluations: None, ..solver.options.clone() };
        options.check().map_err(damage::<Error>)?;
        ensure(team.total(n) > 0, "it has no variables")?;
        let state = State::new(&solver.options, n, team)?;
        check_headroom::<F>(n)?;
        Ok(Self { state, lower: Vec::new(), upper: Vec::new() })
    }

    /// Reads some entries of a vector into their places.
    pub(super) fn fill(
        &mut self,
        vector: Vector,
        mut entries: Range<usize>,
        reader: &mut Reader<'_>,
    ) -> Result<(), Error> {
        while !entries.is_empty() {
            let stretch = self.stretch(vector, entries.start)?;
            let length = stretch.len().min(entries.len());
            reader.read(&mut stretch[..length])?;
            entries.start += length;
        }
        Ok(())
    }

    /// The entries of a vector that lie together in memory from `index` on.
    pub(super) fn stretch(&mut self, vector: Vector, index: usize) -> Result<&mut [F], Error> {
        let State { space, method, best, .. } = &mut self.state;
        let stray = || damage(format_args!("its method has no place for `{vector}`"));
        let whole = match (vector, method) {
            (Vector::Lower, _) => sized(&mut self.lower, space.n)?,
            (Vector::Upper, _) => sized(&mut self.upper, space.n)?,
            (Vector::X, _) => space.current.x.values_mut(),
            (Vector::Gradient, _) => space.current.gradient.values_mut(),
            (Vector::BestX, _) => sized(&mut best.solution.x, space.n)?,
            (Vector::BestGradient, _) => sized(&mut best.solution.gradient, space.n)?,
            (Vector::Asked, _) => space.trial.x.values_mut(),
            (Vector::Floors, _) => space.floor.values_mut(),
            (Vector::Diagonal, AnyMethod::Auto(auto)) => {
                auto.lbfgs.model.pairs.diagonals.bfgs.values_mut()
            }
            (Vector::StepSquares, AnyMethod::Auto(auto)) => {
                auto.lbfgs.model.pairs.diagonals.steps.values_mut()
            }
            (Vector::ChangeSquares, AnyMethod::Auto(auto)) => {
                auto.lbfgs.model.pairs.diagonals.changes.values_mut()
            }
            (Vector::Step(slot) | Vector::Change(slot), AnyMethod::Auto(auto)) => {
                let pairs = &mut auto.lbfgs.model.pairs;
                let place = pairs.locate(slot, index).ok_or_else(stray)?;
                let all = if let Vector::Step(_) = vector {
                    &mut pairs.steps
                } else {
                    &mut pairs.changes
                };
                return Ok(&mut all.values_mut()[place]);
            }
            _ => return Err(stray()),
        };
        Ok(&mut whole[index..])
    }

    /// Takes the record whose vectors have been read. Without the exact state, the products of the
    /// pairs stay at zero over an empty free set, which the next direction corrects.
    pub(super) fn finish(self, record: Record, exact: Option<Exact>) -> Result<State<F>, Error> {
        let Self { mut state, lower, upper } = self;
        let limit = |uniform: Option<f64>, each| match uniform {
            Some(bound) => Limit::Uniform(F::narrow(bound)),
            None => Limit::Each(Arc::new(each)),
        };
        let bounds =
            Bounds { lower: limit(record.lower, lower), upper: limit(record.upper, upper) };
        bounds.check_slice(state.space.n).map_err(damage::<Error>)?;
        state.space.enclose(bounds);

        restore_progress(&mut state, &record)?;
        restore_points(&mut state, &record)?;
        if let Some(curvature) = record.curvature {
            restore_curvature(&mut state, curvature)?;
        }
        match exact {
            Some(exact) => exact.apply(&mut state)?,
            None => {
                (Compiled::get().resume)(&mut state);
                if let AnyMethod::Mspg(mspg) = &mut state.method {
                    // Step 2(a).
                    mspg.search.backtracking.skips_test =
                        state.progress.iterations == 0 && !state.options.spectral.search_first_step;
                }
            }
        }
        Ok(state)
    }
}

fn sized<F: Real>(vector: &mut Vec<F>, n: usize) -> Result<&mut [F], Error> {
    reserve(vector, n, "the checkpoint's bounds")?;
    vector.resize(n, F::zero());
    check_headroom::<F>(n)?;
    Ok(vector)
}

/// Large vectors that only just fit would leave the next small allocation to abort the process.
fn check_headroom<F>(n: usize) -> Result<(), Error> {
    let mut room = Vec::<u8>::new();
    reserve(&mut room, HEADROOM_BYTES.min(n * size_of::<F>()), "the checkpoint")?;
    core::hint::black_box(&room);
    Ok(())
}

fn restore_progress<F: Real>(state: &mut State<F>, record: &Record) -> Result<(), Error> {
    use Status::*;
    let (has_iterate, has_best) = (record.iterate.is_some(), record.best.is_some());
    let (phase, is_possible) = match record.stage {
        Stage::Start => (Phase::default(), has_best || !has_iterate),
        Stage::Search => (Phase::Search(Searcher::Method), has_best && has_iterate),
        Stage::Check(fault) => {
            state.progress.recovery.failure = fault.map(|fault| match fault {
                Fault::Rounding => Failure::Rounding,
                Fault::Mismatch => Failure::Mismatch,
                Fault::Undefined => Failure::Undefined,
            });
            // A test with no model begins again.
            (Phase::Test, has_best && has_iterate)
        }
        Stage::Ended(status @ (Converged | PrecisionLimit | GradientMismatch | Unbounded)) => {
            (Phase::End(status), has_best && has_iterate)
        }
        // A run that is only halted can go on, so it is not saved as ended.
        Stage::Ended(status) => (Phase::End(status), has_best && status == NoFiniteValue),
    };
    ensure(is_possible, "no run with its points can be at its stage")?;
    let Record { iterations, evaluations, hessians, last_pole, .. } = *record;
    ensure(
        iterations <= evaluations && evaluations.max(hessians) <= MOST_EVALUATIONS,
        "its counts are impossible",
    )?;

    if let AnyMethod::Auto(auto) = &mut state.method
        && record.takes_newton_steps
    {
        auto.newton.reserve_direction(state.space.n)?;
        auto.costs.takes_newton_steps = true;
    }
    let progress = &mut state.progress;
    progress.hessians = hessians;
    (progress.phase, progress.iterations, progress.evaluations) = (phase, iterations, evaluations);
    progress.scheme = record.differences.map(|differences| match differences {
        Differences::Forward => Scheme::Forward,
        Differences::Central => Scheme::Central,
    });
    let origin = record.iterate.map(|iterate| Origin {
        value: iterate.first_value,
        variable_limit: iterate.variable_limit,
    });
    progress.divergence = Divergence { origin, last_pole };
    Ok(())
}

fn restore_points<F: Real>(state: &mut State<F>, record: &Record) -> Result<(), Error> {
    let State { space, best, .. } = state;
    let n = space.n;
    let check_inside = |x: &[F], vector: Vector| {
        let is_inside = |(i, &x): (usize, &F)| x.is_finite() && space.bounds.project(i, x) == x;
        let is_sound = x.len() >= n && x[..n].iter().enumerate().all(is_inside);
        ensure(is_sound, format_args!("`{vector}` is not a point of its box"))
    };
    check_inside(space.current.x.values(), Vector::X)?;
    if !matches!(record.stage, Stage::Ended(_)) {
        check_inside(space.trial.x.values(), Vector::Asked)?;
    }
    if let Some(Best::Other { value, projected_gradient_norm }) = record.best {
        check_inside(&best.solution.x, Vector::BestX)?;
        ensure(best.solution.gradient.len() == n, "its best point has no gradient")?;
        ensure(value.is_finite() || record.iterate.is_none(), "its best value is not finite")?;
        best.solution.value = F::narrow(value);
        best.solution.projected_gradient_norm = F::narrow(projected_gradient_norm);
        best.marks = Marks { lowest: Some((value, OTHER)), kept: Some(OTHER) };
    }
    record.undetermined.iter().for_each(|&i| best.solution.note_undetermined(i));
    best.solution.accuracy = record.accuracy.map(F::narrow);
    ensure(are_positive(space.floor.values()), "a floor is not positive")?;

    if let Some(iterate) = record.iterate {
        ensure(iterate.value.is_finite(), "its iterate's value is not finite")?;
        let point = &mut space.current;
        (point.value, point.norm, point.serial) =
            (iterate.value, iterate.projected_gradient_norm, ITERATE);
    }
    if let Some(Best::Iterate) = record.best {
        ensure(record.iterate.is_some(), "its best point is missing")?;
        best.choose(&space.current);
        best.keep(&space.current, n);
    }
    Ok(())
}

fn restore_curvature<F: Real>(state: &mut State<F>, curvature: Curvature) -> Result<(), Error> {
    const NOT_POSITIVE: &str = "a curvature is not positive";
    match (curvature, &mut state.method) {
        (Curvature::QuasiNewton { pairs, oldest, spectral_lead }, AnyMethod::Auto(auto)) => {
            let (model, count) = (&mut auto.lbfgs.model, pairs.len());
            let is_full = count == model.slots.len();
            let is_ring = count <= model.slots.len() && (oldest == 0 || is_full && oldest < count);
            ensure(is_ring, "its pairs do not fit its memory")?;
            model.order.extend((oldest..count).chain(0..oldest));
            for (slot, pair) in model.slots.iter_mut().zip(pairs) {
                ensure(are_positive(&[pair.curvature, pair.end_ratio]), NOT_POSITIVE)?;
                *slot = Slot::new(pair.curvature, pair.end_ratio);
            }
            let diagonal = model.pairs.diagonals.bfgs.values_mut();
            diagonal[state.space.n..].fill(F::one());
            ensure(are_positive(diagonal), NOT_POSITIVE)?;
            auto.lbfgs.scaling = Some(Scaling { lead: spectral_lead, behind: 0 });
        }
        (
            Curvature::Spectral { quotient, recent_values },
            AnyMethod::Mspg(Mspg { last_curvature, search, .. })
            | AnyMethod::Spg2(Spg2 { last_curvature, search, .. }),
        ) => {
            ensure(quotient.is_none_or(|quotient| quotient > 0.0), NOT_POSITIVE)?;
            let fits = recent_values.len() <= state.options.spectral.history;
            ensure(fits, "its recent values do not fit its history")?;
            *last_curvature = quotient;
            search.values.extend(recent_values);
        }
        _ => return Err(damage("its curvature is that of another method")),
    }
    Ok(())
}

fn are_positive<F: Real>(values: &[F]) -> bool {
    values.iter().all(|&value| value > F::zero() && value.is_finite())
}
