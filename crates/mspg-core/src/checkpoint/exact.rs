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
    box_qp::MOST_DENSE,
    driver::{HessianUse, Marks, Phase, Recovery, Searcher, State},
    finite_differences::{DifferencedHessian, Extent, Noise, NoiseEstimate},
    linalg::triangle,
    line_search::{Backtracking, Bracket, Failure},
    methods::levenberg_marquardt::LevenbergMarquardt,
    methods::{AnyMethod, CostModel, Damping, Mspg, Spg2},
    problem::{Error, Real, reserve},
    termination::{Monitor, TestState},
};
use alloc::{boxed::Box, format, string::String};
use serde::{Deserialize, Serialize};

/// The test below says when this has to change, and to what. A field or part whose meaning changes
/// must be renamed, so that it does.
const FINGERPRINT: u32 = 0x171fec19;
const FAULT: &str = "its exact state contradicts its record";

/// The sections after the main one.
#[derive(Clone, Copy, Debug)]
pub(super) enum Part {
    Direction,
    Products,
    FreeSet,
    /// The factor of the Jacobian at a fit's iterate.
    Factor,
    Test(TestPart),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum TestPart {
    Lengths,
    Products,
    Steps,
    Step,
    Diagonal,
    Work,
}

const OF_AUTO: [Part; 3] = [Part::Direction, Part::Products, Part::FreeSet];
const OF_TEST: [TestPart; 6] = {
    use TestPart::*;
    [Lengths, Products, Steps, Step, Diagonal, Work]
};

impl TestPart {
    pub(super) fn of<F: Real>(self, state: &State<F>) -> &[f64] {
        let (State { lengths, differences, .. }, vectors) = (state, &state.test.vectors);
        let (products, steps) = (&differences.products, &differences.steps);
        [&lengths.each, products, steps, &vectors.step, &vectors.diagonal, &vectors.work]
            [self as usize]
    }

    pub(super) fn of_mut<F: Real>(self, state: &mut State<F>) -> &mut [f64] {
        match self {
            Self::Lengths => &mut state.lengths.each,
            Self::Products => &mut state.differences.products,
            Self::Steps => &mut state.differences.steps,
            Self::Step => &mut state.test.vectors.step,
            Self::Diagonal => &mut state.test.vectors.diagonal,
            Self::Work => &mut state.test.vectors.work,
        }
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
    phase: Phase,
    noise: Noise,
    noise_estimate: NoiseEstimate,
    monitor: Monitor,
    recovery: Recovery,
    test: TestState,
    /// Present while it is in use, with whether the test has begun to change its steps.
    differences: Option<(DifferencedHessian, bool)>,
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
#[allow(clippy::large_enum_variant, reason = "a checkpoint has only one")]
enum OfMethod {
    Auto { bracket: Bracket, spectral_behind: u32, costs: CostModel, newton: (Bracket, Damping) },
    Spectral(Backtracking),
    Newton((Bracket, Damping)),
}

/// As much of the phase as the record holds.
pub(super) fn stage(phase: Phase, recovery: Recovery, has_iterate: bool) -> Stage {
    match phase {
        Phase::Start { .. } => Stage::Start,
        Phase::Fit { .. } if !has_iterate => Stage::Start,
        Phase::Fit { is_step: false } => Stage::Check(None),
        Phase::Search(Searcher::Method)
        | Phase::Fit { .. }
        | Phase::Hessian { purpose: HessianUse::OptionalStep, .. } => Stage::Search,
        Phase::End(status) => Stage::Ended(status),
        _ => Stage::Check(recovery.failure.map(|failure| match failure {
            Failure::Rounding | Failure::Noise => Fault::Rounding,
            Failure::Mismatch => Fault::Mismatch,
            Failure::Undefined => Fault::Undefined,
        })),
    }
}

/// Whether the test's vectors are in use.
fn is_testing(phase: Phase, test: &TestState) -> bool {
    matches!(phase, Phase::Search(Searcher::Test { .. }))
        || phase == Phase::Test && test.has_model()
}

fn is_differencing(phase: Phase, test: &TestState) -> bool {
    phase == Phase::Differences || is_testing(phase, test) && test.is_differencing()
}

impl Exact {
    pub(super) fn of<F: Real>(state: &State<F>) -> Self {
        let State { space, method, fit, test, lengths, differences, best, progress, .. } = state;
        let has_differences = is_differencing(progress.phase, &test.state);
        Self {
            phase: progress.phase,
            is_not_least_squares: fit.is_ruled_out,
            levenberg_marquardt: state.is_fitting().then(|| fit.method.clone()),
            noise: progress.noise,
            noise_estimate: progress.noise_estimate,
            monitor: progress.monitor,
            recovery: progress.recovery,
            test: test.state,
            differences: has_differences
                .then(|| (differences.without_matrices(), !differences.steps.is_empty())),
            has_lengths: lengths.each.len() == space.n,
            forward_share: lengths.measured_share,
            marks: best.marks,
            iterate_serial: space.current.serial,
            method: match method {
                AnyMethod::Auto(auto) => OfMethod::Auto {
                    bracket: auto.lbfgs.search.bracket,
                    spectral_behind: auto.lbfgs.scaling.unwrap_or_default().behind,
                    costs: auto.costs,
                    newton: (auto.newton.search.bracket, auto.newton.damping),
                },
                AnyMethod::Newton(newton) => {
                    OfMethod::Newton((newton.search.bracket, newton.damping))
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
            OfMethod::Newton(_) => &[Part::Direction],
            OfMethod::Spectral(_) => &[],
        };
        let is_saved = |part: &TestPart| match part {
            TestPart::Lengths => self.has_lengths,
            TestPart::Products | TestPart::Steps => self.differences.is_some(),
            _ => is_testing(self.phase, &self.test),
        };
        let of_test = OF_TEST.into_iter().filter(is_saved).map(Part::Test);
        of_method.iter().copied().chain(of_test).chain(self.has_factor().then_some(Part::Factor))
    }

    fn has_factor(&self) -> bool {
        self.levenberg_marquardt.as_ref().is_some_and(|method| method.has_begun())
    }

    /// Makes room for its parts.
    pub(super) fn prepare<F: Real>(&self, state: &mut State<F>) -> Result<(), Error> {
        let (n, is_testing) = (state.space.n, is_testing(self.phase, &self.test));
        if is_testing {
            state.reserve_test()?;
            state.test.clear(n);
        }
        ensure(self.differences.is_some() == is_differencing(self.phase, &self.test), FAULT)?;
        if let Some((differences, has_steps)) = &self.differences {
            let extent = differences.extent;
            let is_possible = match extent {
                Extent::Diagonal => !(*has_steps || is_testing && self.test.is_dense()),
                Extent::Reduced => is_testing && n <= MOST_DENSE,
                Extent::Full => !is_testing && matches!(state.method, AnyMethod::Newton(_)),
            };
            ensure(is_possible && state.space.team.is_alone(), FAULT)?;
            if extent == Extent::Full {
                state.reserve_differences()?;
            }
            state.differences.clone_from(differences);
            state.differences.reserve(n, extent)?;
            state
                .differences
                .products
                .resize(if extent == Extent::Diagonal { 0 } else { triangle(n) }, 0.0);
            state.differences.steps.resize(if *has_steps { n * n } else { 0 }, 0.0);
            ensure(state.differences.fits(n), FAULT)?;
        }
        match (&self.method, &mut state.method) {
            (OfMethod::Auto { costs, .. }, AnyMethod::Auto(auto)) if costs.takes_newton_steps => {
                auto.costs = *costs;
                auto.newton.reserve_direction(n)?;
            }
            (OfMethod::Spectral(_), _) => {
                ensure(!matches!(self.phase, Phase::Hessian { .. }), FAULT)?
            }
            _ => {}
        }
        let State { space, lengths, fit, .. } = state;
        let is_fitting = matches!(self.phase, Phase::Fit { .. });
        ensure(self.levenberg_marquardt.is_some() == is_fitting, FAULT)?;
        if let Some(method) = &self.levenberg_marquardt {
            ensure(method.has_length(space.n) && space.team.is_alone(), FAULT)?;
            fit.method.clone_from(method);
            fit.method.current.at.factor.begin(if self.has_factor() { space.n } else { 0 })?;
        }
        ensure(self.has_lengths || !(is_testing || self.differences.is_some()), FAULT)?;
        if self.has_lengths {
            reserve(&mut lengths.each, n, "the checkpoint")?;
            lengths.each.resize(n, 0.0);
        }
        lengths.measured_share = self.forward_share;
        ensure(self.forward_share.is_none_or(|share| share > 0.0 && share < 1.0), FAULT)
    }

    /// Completes a state that has its record.
    pub(super) fn apply<F: Real>(self, state: &mut State<F>) -> Result<(), Error> {
        // A point that has not been evaluated has the serial number 0.
        ensure((self.iterate_serial > 0) == state.has_iterate(), FAULT)?;
        let has_iterate = state.has_iterate();
        let State { space, method, fit, test, best, progress, .. } = state;
        let recorded = stage(progress.phase, progress.recovery, has_iterate);
        ensure(stage(self.phase, self.recovery, has_iterate) == recorded, FAULT)?;
        let has_lowest = self.marks.lowest.map(|(_, serial)| serial > 0);
        ensure(has_lowest == best.exists().then_some(true), FAULT)?;
        ensure(self.marks.kept.is_none() || best.exists(), FAULT)?;
        (progress.phase, progress.noise) = (self.phase, self.noise);
        (progress.monitor, progress.recovery) = (self.monitor, self.recovery);
        fit.is_ruled_out = self.is_not_least_squares;
        (progress.noise_estimate, test.state) = (self.noise_estimate, self.test);
        (best.marks, space.current.serial) = (self.marks, self.iterate_serial);
        match (self.method, method) {
            (OfMethod::Auto { bracket, spectral_behind, costs, newton }, AnyMethod::Auto(auto)) => {
                (auto.lbfgs.search.bracket, auto.costs) = (bracket, costs);
                (auto.newton.search.bracket, auto.newton.damping) = newton;
                if let Some(scaling) = &mut auto.lbfgs.scaling {
                    scaling.behind = spectral_behind;
                }
            }
            (
                OfMethod::Spectral(backtracking),
                AnyMethod::Mspg(Mspg { search, .. }) | AnyMethod::Spg2(Spg2 { search, .. }),
            ) => search.backtracking = backtracking,
            (OfMethod::Newton((bracket, damping)), AnyMethod::Newton(newton)) => {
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
        tracer.trace_simple_type::<crate::problem::Status>().unwrap();
        tracer.trace_simple_type::<Noise>().unwrap();
        tracer.trace_simple_type::<Extent>().unwrap();
        tracer.trace_simple_type::<crate::finite_differences::Role>().unwrap();
        tracer.trace_simple_type::<crate::termination::Source>().unwrap();
        tracer.trace_simple_type::<crate::line_search::Goal>().unwrap();
        tracer.trace_simple_type::<HessianUse>().unwrap();
        tracer.trace_simple_type::<crate::oracle::Derivatives>().unwrap();
        tracer.trace_simple_type::<crate::methods::levenberg_marquardt::Obstacle>().unwrap();
        tracer.trace_simple_type::<crate::methods::levenberg_marquardt::Perturbation>().unwrap();
        tracer.trace_simple_type::<crate::methods::levenberg_marquardt::Trial>().unwrap();
        tracer.trace_simple_type::<Searcher>().unwrap();
        tracer.trace_simple_type::<Phase>().unwrap();
        tracer.trace_simple_type::<OfMethod>().unwrap();
        tracer.trace_simple_type::<Exact>().unwrap();
        let layout = format!("{:?} {OF_AUTO:?} {OF_TEST:?}", tracer.registry().unwrap());
        let found = crc32fast::hash(layout.as_bytes());
        assert!(found == FINGERPRINT, "the layout has changed: set FINGERPRINT to {found:#010x}");
    }
}
