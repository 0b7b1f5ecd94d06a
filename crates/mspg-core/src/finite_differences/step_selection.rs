//! Selects the step of a second difference along one direction, after Gill, Murray, Saunders and
//! Wright: the curvature has to stand out from the noise, and by no more than is needed.
//!
//! A step that is so chosen depends on no unit or offset. With a gradient, the trapezoidal rule
//! tells whether the step is too long, and then only its lower limit comes from the noise.

use super::{
    noise::Noise,
    sample::{Reading, Sample, Sampler},
};
use crate::{
    kernels::{Step, Workspace},
    problem::Real,
};
use num_traits::Float;

/// A quantity is resolved, to two digits, if it is this many times its error.
pub(crate) const RESOLVED: f64 = 100.0;
/// A second difference of values may be this many times more. A new step aims at the middle.
pub(super) const RANGE: f64 = 1e3;
/// The factor by which a step is shortened when nothing says how far.
pub(crate) const SHORTENING: f64 = 1.0 / 30.0;
/// The search ends at a bracket of this ratio. It is also the margin on growing as a square.
const BRACKET: f64 = 4.0;
const MOST_SAMPLES: u8 = 24;
/// A second difference this many times too large has crossed into a barrier or a penalty.
const BARRIER: f64 = 1e9;
/// Two steps agree on a curvature if they are within this share of it.
const AGREEMENT: f64 = 0.1;

/// Why differences cannot go on.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Interruption {
    /// The noise has to be estimated first, along the step to the trial point.
    SuspectedNoise,
    /// The values have a negligible jump, which this level of noise would cover.
    Jump { noise: f64 },
    /// The values contradict the gradient along the step of this sample.
    WrongGradient(Sample),
    /// The objective has no value on either side, however short the step.
    Undefined,
    /// It is not quadratic, however short the step.
    NotSmooth,
}

pub(super) enum Selection {
    /// The trial point has to be evaluated.
    Pending,
    /// The step has this sample, whose curvature may be too small to tell from zero.
    Done { sample: Sample, is_curved: bool },
    /// The box, or rounding, leaves no step.
    NoRoom,
}

/// The range of a step, as multiples of its direction.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct StepRange {
    pub shortest: f64,
    pub longest: f64,
    /// The step for a direction that has no effect at any length.
    pub if_constant: f64,
}

/// What a sample has to meet.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Demand {
    /// The range of its curvature `d'Hd`.
    pub least: f64,
    pub most: f64,
    /// What to add to the noise, and the largest jump in value that may count as such.
    pub extra_noise: f64,
    pub negligible_jump: f64,
}

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct StepSelection {
    pub sampler: Sampler,
    range: StepRange,
    demand: Demand,
    /// The step being sampled, with its sign.
    t: f64,
    /// The longest step that was too short, with its curvature, and the shortest that was too long.
    short: Option<(f64, f64)>,
    long: Option<f64>,
    /// The last step, and its sample.
    previous: Option<(f64, Sample)>,
    /// How many times in a row the discrepancy has changed in proportion to the step, as that of a
    /// wrong gradient does. Once may be chance.
    proportional_samples: u8,
    /// Whether the objective's shape, and not its noise, has made some step too long.
    pub is_cut_short: bool,
    samples: u8,
}

/// What a sample says of its step.
enum Length {
    Right {
        is_curved: bool,
    },
    /// Each has the factor to try next.
    TooShort(f64),
    TooLong(f64),
}

impl StepSelection {
    pub(super) fn new(by_values: bool, range: StepRange, demand: Demand) -> Self {
        let mut selection = Self { range, demand, ..Self::default() };
        selection.sampler.by_values = by_values;
        selection
    }

    /// Places the first point of a sample at `t` times the direction.
    pub(super) fn place<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        direction: impl Fn(usize) -> f64,
        t: f64,
    ) -> Selection {
        let placed = self.sampler.place(space, direction, t.max(self.range.shortest));
        self.t = placed.unwrap_or(self.t);
        if placed.is_some() { Selection::Pending } else { Selection::NoRoom }
    }

    /// Takes the trial point, which `step` leads to.
    pub(super) fn advance<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        direction: impl Fn(usize) -> f64 + Copy,
        step: &Step,
        noise: Noise,
    ) -> Result<Selection, Interruption> {
        let sample = match self.sampler.read(space, step) {
            Reading::Pending => return Ok(Selection::Pending),
            Reading::Undefined(side) => return self.avoid(space, direction, side),
            Reading::Sample(sample) if self.has_met_barrier(&sample) => {
                let side = -sample.derivative * Float::signum(self.sampler.last_multiple);
                return self.avoid(space, direction, side);
            }
            Reading::Sample(sample) => sample,
        };

        let is_proportional = self.previous.is_some_and(|(last, earlier)| {
            sample.has_discrepancy_of(&earlier, Float::abs(self.t) / last)
        });
        self.proportional_samples =
            if is_proportional { self.proportional_samples.saturating_add(1) } else { 0 };
        let can_reverse = space.reach(|i| -self.t * direction(i)) > 0.0;
        let length = self.judge(space, &sample, can_reverse, noise)?;
        self.previous = Some((Float::abs(self.t), sample));
        let next = match length {
            Length::Right { is_curved } => return Ok(Selection::Done { sample, is_curved }),
            Length::TooShort(factor) => self.lengthen(factor, &sample),
            Length::TooLong(factor) => {
                self.is_cut_short = !sample.is_beyond_kink();
                Some(self.shorten(factor).ok_or(Interruption::NotSmooth)?)
            }
        };
        Ok(match next {
            Some(next) => self.place(space, direction, next),
            None => Selection::Done { sample, is_curved: false },
        })
    }

    fn has_met_barrier(&self, sample: &Sample) -> bool {
        let has_lengthened = self.sampler.side.is_none() && self.short.is_some();
        self.sampler.by_values && has_lengthened && sample.curvature > BARRIER * self.demand.most
    }

    /// Samples again away from one `side` of the step: on the other, or else closer in.
    fn avoid<F: Real>(
        &mut self,
        space: &mut Workspace<F>,
        direction: impl Fn(usize) -> f64,
        side: f64,
    ) -> Result<Selection, Interruption> {
        let (mut t, other_side) = (Float::abs(self.t), -Float::signum(side * self.t));
        let has_room = space.reach(|i| other_side * direction(i)) > 2.0 * t;
        if self.sampler.side.is_none() && has_room {
            self.sampler.side = Some(other_side);
        } else {
            t = self.shorten(SHORTENING).ok_or(Interruption::Undefined)?;
        }
        Ok(self.place(space, direction, t))
    }

    /// Compares the sample's second difference with the range that is demanded.
    fn judge<F: Real>(
        &mut self,
        space: &Workspace<F>,
        sample: &Sample,
        can_reverse: bool,
        noise: Noise,
    ) -> Result<Length, Interruption> {
        let (t, second_difference) = (Float::abs(self.t), Float::abs(sample.curvature));
        let level = noise.at(space) + self.demand.extra_noise;
        let least = self.demand.least + RESOLVED * sample.rounding;
        let most = self.demand.most + RANGE * RESOLVED * sample.rounding;
        let target = least * Float::sqrt((most / least).min(RANGE));

        // A quadratic's second difference grows as the square of the step.
        let shorter = self.short.map(|(short, curvature)| (Float::powi(t / short, 2), curvature));
        let grew_too_fast = shorter.is_some_and(|(growth, curvature)| {
            second_difference
                > least.max(BRACKET * (Float::abs(curvature) + level + sample.rounding) * growth)
        });
        if grew_too_fast || !(sample.is_consistent(level) || self.is_continuous(sample)) {
            return self.diagnose(sample, noise, level).map(|()| Length::TooLong(SHORTENING));
        } else if second_difference > most && t > BRACKET * self.range.shortest {
            return Ok(Length::TooLong(Float::sqrt(target / second_difference)));
        }
        // Gradients can show a curvature that the values cannot, if two steps agree on it.
        let agrees = shorter.is_some_and(|(growth, curvature)| {
            growth > BRACKET
                && Float::abs(curvature * growth - second_difference) < AGREEMENT * sample.curvature
        });
        if sample.curvature > least || agrees && !self.sampler.by_values {
            return Ok(Length::Right { is_curved: true });
        }

        // With no positive curvature, it is enough to have found a decrease, or an active bound.
        let decrease = -sample.change(1.0).min(if can_reverse { sample.change(-1.0) } else { 0.0 });
        let is_far_enough = second_difference > least
            || self.long.is_some()
            || decrease > Float::abs(space.current.value);
        let is_active = !can_reverse && sample.derivative > RESOLVED * level;
        Ok(if is_active || decrease > RESOLVED * level && is_far_enough {
            Length::Right { is_curved: false }
        } else if second_difference == 0.0 {
            Length::TooShort(RANGE)
        } else if second_difference > least || least == 0.0 {
            Length::TooShort(SHORTENING.recip())
        } else {
            // A second difference so small may be mostly noise, which limits the extrapolation.
            Length::TooShort(Float::sqrt((target / second_difference).min(3.0 * RANGE)))
        })
    }

    /// A power such as `x^1.5` is not quadratic even at the shortest step, but it has no jump either.
    fn is_continuous(&self, sample: &Sample) -> bool {
        let has_shrunk = |(_, longer): (f64, Sample)| {
            Float::abs(sample.discrepancy) < 0.5 * Float::abs(longer.discrepancy)
        };
        Float::abs(self.t) <= self.range.shortest && self.previous.is_some_and(has_shrunk)
    }

    /// Looks for a reason why a sample is not quadratic, other than that its step is too long.
    fn diagnose(&self, sample: &Sample, noise: Noise, level: f64) -> Result<(), Interruption> {
        let (t, jump) = (Float::abs(self.t), Float::abs(sample.discrepancy));
        let is_constant =
            self.previous.is_some_and(|(_, earlier)| sample.has_discrepancy_of(&earlier, 1.0));
        let seems_wrong =
            self.proportional_samples >= 2 && (self.short.is_none() || sample.is_beyond_kink());
        // The edge of a one-sided penalty looks like a kink, until the step is short enough.
        let may_resolve = !sample.is_beyond_kink()
            && SHORTENING * jump > BRACKET * level
            && t > self.range.shortest;
        if !noise.is_measured() {
            Err(Interruption::SuspectedNoise)
        } else if is_constant && jump <= self.demand.negligible_jump {
            Err(Interruption::Jump { noise: BRACKET * jump })
        } else if seems_wrong && !may_resolve {
            Err(Interruption::WrongGradient(*sample))
        } else {
            Ok(())
        }
    }

    /// The next step after one that was too short, unless there is no longer one to be had.
    fn lengthen(&mut self, factor: f64, sample: &Sample) -> Option<f64> {
        let (t, StepRange { longest, if_constant, .. }) = (Float::abs(self.t), self.range);
        // The box may have allowed no more than last time, or this is the last sample.
        let has_grown = self.short.is_none_or(|(short, _)| t > short);
        self.short = Some((t, sample.curvature));
        self.samples = self.samples.saturating_add(1);
        let is_constant = sample.derivative == 0.0 && sample.curvature == 0.0;
        // A gradient of exactly zero is no effect of rounding, so it needs no long step.
        let longest = if is_constant && !self.sampler.by_values { if_constant } else { longest };
        match self.long {
            _ if !has_grown || self.samples >= MOST_SAMPLES => None,
            Some(long) => (long > BRACKET * t).then(|| (factor * t).min(bisection(t, long))),
            None if t < longest => Some((factor * t).min(longest)),
            None => (t > if_constant).then_some(if_constant),
        }
    }

    /// The same after one that was too long. A bracket that has closed gives its short end.
    fn shorten(&mut self, factor: f64) -> Option<f64> {
        let t = *self.long.insert(Float::abs(self.t));
        self.samples = self.samples.saturating_add(1);
        match self.short {
            Some((short, _)) if t <= short => None,
            Some((short, _)) if t < BRACKET * short || self.samples >= MOST_SAMPLES => Some(short),
            Some((short, _)) => Some((factor * t).max(bisection(short, t))),
            None if self.samples >= MOST_SAMPLES => None,
            None => (t > self.range.shortest).then_some(factor * t),
        }
    }
}

fn bisection(short: f64, long: f64) -> f64 {
    short * Float::sqrt(long / short)
}
