//! What a run needs beyond its record to go on to the same bits: the private structs, as they are.
//!
//! Its sections are named by a fingerprint of their layout, so a release with another layout passes
//! them over. Its few indices are checked, and its counters saturate, so no value in it can cause a
//! panic. Keep it so.

use super::{
    envelope::{damage, ensure},
    record::{Fault, Stage},
};
use crate::{
    basics::{Error, Real, reserve},
    check::{Check, Follow, Saved, Table},
    levenberg_marquardt::LevenbergMarquardt,
    methods::{AnyMethod, Damping, Ledger, Mspg, Spg2},
    run::{Marks, Next, Purpose, Remedies, State},
    search::{Backtracking, Bracket, Failure, Noise},
    stopping::StepHistory,
};
use alloc::{boxed::Box, format, string::String};
use serde::{Deserialize, Serialize};

/// The test below says when this has to change, and to what. A field or part whose meaning changes
/// must be renamed, so that it does.
const FINGERPRINT: u32 = 0xc836972a;
const FAULT: &str = "its exact state contradicts its record";

/// The sections after the main one.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Direction,
    Products,
    FreeSet,
    /// The factor of the Jacobian at a fit's iterate.
    Factor,
    Check(CheckPart),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum CheckPart {
    Lengths,
    Diagonal,
    Step,
    Residual,
    Probes,
    Products,
    Triangle,
}

const OF_AUTO: [Part; 3] = [Part::Direction, Part::Products, Part::FreeSet];
const OF_CHECK: [CheckPart; 7] = {
    use CheckPart::*;
    [Lengths, Diagonal, Step, Residual, Probes, Products, Triangle]
};

impl CheckPart {
    pub(super) fn of(self, check: &Check) -> &[f64] {
        let Check { lengths, diagonal, step, residual, basis, triangle, .. } = check;
        [&lengths.each, diagonal, step, residual, &basis.probes, &basis.products, triangle]
            [self as usize]
    }

    pub(super) fn of_mut(self, check: &mut Check) -> &mut [f64] {
        let Check { lengths, diagonal, step, residual, basis, triangle, .. } = check;
        [
            &mut lengths.each,
            diagonal,
            step,
            residual,
            &mut basis.probes,
            &mut basis.products,
            triangle,
        ][self as usize]
    }
}

pub(super) fn section_name(part: Option<Part>) -> String {
    match part {
        None => format!("exact.{FINGERPRINT:08x}"),
        Some(part) => format!("exact.{FINGERPRINT:08x}.{part:?}"),
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Exact {
    next: Next,
    noise: Noise,
    steps: StepHistory,
    remedies: Remedies,
    table: Table,
    follow: Follow,
    check: Option<Saved>,
    has_lengths: bool,
    forward_share: Option<f64>,
    marks: Marks,
    iterate_serial: usize,
    method: OfMethod,
    is_not_least_squares: bool,
    /// Present while that method has the run.
    levenberg_marquardt: Option<Box<LevenbergMarquardt>>,
}

#[derive(Serialize, Deserialize)]
enum OfMethod {
    Auto { bracket: Bracket, spectral_behind: u32, damping: Damping, ledger: Ledger },
    Spectral(Backtracking),
    Newton { bracket: Bracket, damping: Damping },
}

/// As much of `next` as the record holds.
pub(super) fn stage(next: Next, remedies: &Remedies, has_iterate: bool) -> Stage {
    match next {
        Next::Evaluate(Purpose::Start { .. }) => Stage::Start,
        Next::Evaluate(Purpose::Fit { .. }) if !has_iterate => Stage::Start,
        Next::Evaluate(Purpose::Fit { is_step: false }) => Stage::Check(None),
        Next::Evaluate(Purpose::Search | Purpose::Fit { .. }) => Stage::Search,
        Next::Evaluate(_) => Stage::Check(remedies.failure.map(|failure| match failure {
            Failure::Rounding | Failure::Noise => Fault::Rounding,
            Failure::Mismatch => Fault::Mismatch,
            Failure::Undefined => Fault::Undefined,
        })),
        Next::End(status) => Stage::Ended(status),
    }
}

fn is_checking(next: Next) -> bool {
    matches!(next, Next::Evaluate(Purpose::Probe | Purpose::Follow))
}

impl Exact {
    pub(super) fn of<F: Real>(state: &State<F>) -> Self {
        let State { space, method, fit, check, best, progress, .. } = state;
        Self {
            next: progress.next,
            is_not_least_squares: fit.is_ruled_out,
            levenberg_marquardt: state.is_fitting().then(|| fit.method.clone()),
            noise: progress.noise,
            steps: progress.steps,
            remedies: progress.remedies,
            table: progress.table,
            follow: progress.follow,
            check: is_checking(progress.next).then(|| check.save()),
            has_lengths: !check.lengths.each.is_empty(),
            forward_share: check.lengths.measured_share,
            marks: best.marks,
            iterate_serial: space.current.serial,
            method: match method {
                AnyMethod::Auto(auto) => OfMethod::Auto {
                    bracket: auto.search.bracket,
                    spectral_behind: auto.scaling.unwrap_or_default().behind,
                    damping: auto.damping,
                    ledger: auto.ledger,
                },
                AnyMethod::Newton(newton) => {
                    OfMethod::Newton { bracket: newton.search.bracket, damping: newton.damping }
                }
                AnyMethod::Mspg(Mspg { search, .. }) | AnyMethod::Spg2(Spg2 { search, .. }) => {
                    OfMethod::Spectral(search.backtracking)
                }
            },
        }
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = Part> {
        let of_method = match self.method {
            OfMethod::Auto { .. } => &OF_AUTO[..],
            OfMethod::Newton { .. } => &[Part::Direction],
            OfMethod::Spectral(_) => &[],
        };
        let count = if self.check.is_some() { OF_CHECK.len() } else { self.has_lengths.into() };
        let of_check = OF_CHECK.into_iter().take(count).map(Part::Check);
        of_method.iter().copied().chain(of_check).chain(self.has_factor().then_some(Part::Factor))
    }

    fn has_factor(&self) -> bool {
        self.levenberg_marquardt.as_ref().is_some_and(|method| method.has_begun())
    }

    /// Makes room for its parts.
    pub(super) fn prepare<F: Real>(&self, state: &mut State<F>) -> Result<(), Error> {
        let has_triangle = self.check.as_ref().is_some_and(|saved| saved.has_triangle);
        let is_probing = matches!(self.next, Next::Evaluate(Purpose::Probe));
        if self.remedies.is_differencing {
            ensure(matches!(state.method, AnyMethod::Newton(_)), FAULT)?;
            state.reserve_differences()?;
        }
        ensure(has_triangle == (self.remedies.is_differencing && is_probing), FAULT)?;
        let State { space, check, fit, .. } = state;
        let is_fitting = matches!(self.next, Next::Evaluate(Purpose::Fit { .. }));
        ensure(self.levenberg_marquardt.is_some() == is_fitting, FAULT)?;
        if let Some(method) = &self.levenberg_marquardt {
            ensure(method.has_length(space.n) && space.team.is_alone(), FAULT)?;
            fit.method.clone_from(method);
            fit.method.current.at.factor.begin(if self.has_factor() { space.n } else { 0 })?;
        }
        ensure(self.check.is_some() == is_checking(self.next), FAULT)?;
        if let Some(saved) = &self.check {
            check.reserve(space.n)?;
            ensure(check.restore(saved, space.n, is_probing), FAULT)?;
        } else if self.has_lengths {
            reserve(&mut check.lengths.each, space.n, "the checkpoint")?;
            check.lengths.each.resize(space.n, 0.0);
        }
        check.lengths.measured_share = self.forward_share;
        ensure(self.forward_share.is_none_or(|share| share > 0.0 && share < 1.0), FAULT)
    }

    /// Completes a state that has its record.
    pub(super) fn apply<F: Real>(self, state: &mut State<F>) -> Result<(), Error> {
        // A point that has not been evaluated has the serial number 0.
        ensure((self.iterate_serial > 0) == state.has_iterate(), FAULT)?;
        let has_iterate = state.has_iterate();
        let State { space, method, fit, best, progress, .. } = state;
        let recorded = stage(progress.next, &progress.remedies, has_iterate);
        ensure(stage(self.next, &self.remedies, has_iterate) == recorded, FAULT)?;
        let has_lowest = self.marks.lowest.map(|(_, serial)| serial > 0);
        ensure(has_lowest == best.exists().then_some(true), FAULT)?;
        ensure(self.marks.kept.is_none() || best.exists(), FAULT)?;
        (progress.next, progress.noise) = (self.next, self.noise);
        (progress.steps, progress.remedies) = (self.steps, self.remedies);
        fit.is_ruled_out = self.is_not_least_squares;
        (progress.table, progress.follow) = (self.table, self.follow);
        (best.marks, space.current.serial) = (self.marks, self.iterate_serial);
        match (self.method, method) {
            (
                OfMethod::Auto { bracket, spectral_behind, damping, ledger },
                AnyMethod::Auto(auto),
            ) => {
                (auto.search.bracket, auto.damping, auto.ledger) = (bracket, damping, ledger);
                if let Some(scaling) = &mut auto.scaling {
                    scaling.behind = spectral_behind;
                }
            }
            (
                OfMethod::Spectral(backtracking),
                AnyMethod::Mspg(Mspg { search, .. }) | AnyMethod::Spg2(Spg2 { search, .. }),
            ) => search.backtracking = backtracking,
            (OfMethod::Newton { bracket, damping }, AnyMethod::Newton(newton)) => {
                (newton.search.bracket, newton.damping) = (bracket, damping);
            }
            _ => return Err(damage(FAULT)),
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_reflection::{Tracer, TracerConfig};

    #[test]
    fn the_fingerprint_follows_the_layout() {
        let mut tracer = Tracer::new(TracerConfig::default());
        // An enum needs a tracing of its own, and the registry names any that lacks one.
        tracer.trace_simple_type::<Failure>().unwrap();
        tracer.trace_simple_type::<crate::basics::Status>().unwrap();
        tracer.trace_simple_type::<Noise>().unwrap();
        tracer.trace_simple_type::<crate::check::Kind>().unwrap();
        tracer.trace_simple_type::<crate::check::Task>().unwrap();
        tracer.trace_simple_type::<crate::check::Stage>().unwrap();
        tracer.trace_simple_type::<crate::run::Sequel>().unwrap();
        tracer.trace_simple_type::<crate::oracle::Derivatives>().unwrap();
        tracer.trace_simple_type::<crate::levenberg_marquardt::Obstacle>().unwrap();
        tracer.trace_simple_type::<crate::levenberg_marquardt::Perturbation>().unwrap();
        tracer.trace_simple_type::<crate::levenberg_marquardt::Trial>().unwrap();
        tracer.trace_simple_type::<Purpose>().unwrap();
        tracer.trace_simple_type::<Next>().unwrap();
        tracer.trace_simple_type::<OfMethod>().unwrap();
        tracer.trace_simple_type::<Exact>().unwrap();
        let layout = format!("{:?} {OF_AUTO:?} {OF_CHECK:?}", tracer.registry().unwrap());
        let found = crc32fast::hash(layout.as_bytes());
        assert!(found == FINGERPRINT, "the layout has changed: set FINGERPRINT to {found:#010x}");
    }
}
