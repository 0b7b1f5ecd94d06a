//! Finds the length of a variable's probe: long enough to rise above the noise, and short enough
//! that the objective is a parabola across it. The variable's magnitude is only the first guess.

use super::{
    sample::Sample,
    scene::{Request, Scene},
};
use crate::{basics::Real, finite_differences::Scheme, kernels::Variable};
use num_traits::Float;

/// A curvature from values must span this many times the noise, and is aimed at the second.
pub(super) const RESOLVED: f64 = 100.0;
pub(super) const AIM: f64 = 1e3;
/// Up to this many, noise that was measured too low could make two lengths disagree.
pub(super) const ABOVE_DOUBT: f64 = 1e4;
/// With this many it means something.
pub(super) const SIGNAL: f64 = 8.0;
/// A curvature from slopes must span this many roundings of the slope.
const SLOPE_SIGNAL: f64 = 100.0;
/// A probe is too long if it changes the value by this share of the fall so far, and by this many
/// times the noise. It is then aimed lower by the third number.
const LONG_SHARE: f64 = 1e-4;
const LONG_NOISES: f64 = 1e6;
pub(super) const LONG_MARGIN: f64 = 1e-4;
/// That alone does not shorten it below this many roundings of the variable, and nothing does
/// below the second number.
pub(super) const SHORT_ROUNDINGS: f64 = 1e3;
const LEAST_ROUNDINGS: f64 = 8.0;
/// A variable that shows nothing is probed out to this many spans, which covers any likely unit.
/// Slopes of exactly zero settle the matter within the second number.
const FAR: f64 = 1e12;
const FAR_IF_LEVEL: f64 = 0.1;
/// A parabola fits if it misses by this share of its curvature. A slope from values is held to the
/// second number, since its error moves the answer.
const FIT: f64 = 0.03;
const SLOPE_FIT: f64 = 1e-3;
/// A variable on a bound needs no curvature if its slope is this many times larger.
const STRAIGHT: f64 = 10.0;
/// The factors for a length: to confirm it, when the right one is unknown, and at most.
const CONFIRM: f64 = 3.0;
pub(super) const STRIDE: f64 = 30.0;
const LONGEST_STRIDE: f64 = 1e3;
/// The search ends at a bracket of this ratio, or after this many tries.
const CLOSED: f64 = 4.0;
const NO_LONGER: f64 = 1.2;
const MOST_TRIES: u8 = 24;

#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Gauge {
    /// Lengths that proved too short and too long.
    short: Option<f64>,
    long: Option<f64>,
    /// The last probe, with its sign.
    last: Option<(f64, Sample)>,
    tries: u8,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ruling {
    Keep,
    Try(f64),
    Ask(Request),
}

/// What one sample suggests, as a factor for its length.
enum Finding {
    TooShort(f64),
    TooLong(f64),
    Unconfirmed(f64),
    Settled(Ruling),
}

/// The largest change in value that a probe should make.
pub(super) fn ceiling(scene: &Scene) -> f64 {
    (LONG_SHARE * scene.fall).max(LONG_NOISES * scene.noise)
}

/// Whether the value at a probe's end is what the slopes imply.
pub(super) fn fits(sample: &Sample, noise: f64) -> bool {
    Float::abs(sample.misfit)
        <= FIT * Float::abs(sample.curvature) + 2.0 * (noise + sample.rounding)
}

/// Whether a misfit has shrunk as its probe did, which a wrong slope's does, and a cubic term's
/// does not.
pub(super) fn is_proportional(misfit_ratio: f64, length_ratio: f64) -> bool {
    (1.0 / CONFIRM..CONFIRM).contains(&Float::abs(misfit_ratio / length_ratio))
}

impl Gauge {
    /// Judges a probe that moved `variable` by `d`. It has no sample where the objective is
    /// undefined. `forward_share` is the length of a forward difference over the first probe's.
    pub(super) fn judge<F: Real>(
        &mut self,
        variable: &Variable,
        d: f64,
        sample: Option<Sample>,
        forward_share: Option<f64>,
        scene: &Scene,
    ) -> Ruling {
        self.tries = self.tries.saturating_add(1);
        let length = Float::abs(d);
        // The box may have allowed no more than last time.
        if self.tries > MOST_TRIES || self.short.is_some_and(|short| length < NO_LONGER * short) {
            return Ruling::Keep;
        }
        let finding = match (sample, forward_share) {
            (None, _) => Finding::TooLong(1.0 / STRIDE),
            (Some(sample), None) => self.by_slopes::<F>(variable, d, &sample, scene),
            (Some(sample), Some(share)) => self.by_values::<F>(variable, d, &sample, share, scene),
        };
        self.last = sample.map(|sample| (d, sample));
        let shortest = LEAST_ROUNDINGS * F::ROUNDING * Float::abs(variable.x);
        let (unit, enough) = (variable.span.max(1.0), RESOLVED * scene.noise / scene.slight);
        let longest = (FAR * unit).min(enough).max(FAR_IF_LEVEL * unit);
        let wanted = match finding {
            Finding::Settled(ruling) => return ruling,
            Finding::TooShort(_) if length * CLOSED > longest => {
                self.tries = MOST_TRIES;
                // A level variable's products with the others are only of use close by.
                let is_level = sample.is_some_and(|sample| !shows_way_down(&sample, scene));
                let near = FAR_IF_LEVEL * unit;
                return if is_level && length > near { Ruling::Try(near) } else { Ruling::Keep };
            }
            Finding::TooLong(_) if length < CLOSED * shortest => return Ruling::Keep,
            Finding::TooShort(factor) => *self.short.insert(length) * factor,
            Finding::TooLong(factor) => *self.long.insert(length) * factor,
            Finding::Unconfirmed(factor) => length * factor,
        };
        match (self.short, self.long) {
            (Some(short), Some(long)) if long < CLOSED * short || self.tries == MOST_TRIES => {
                self.tries = MOST_TRIES;
                if length == short { Ruling::Keep } else { Ruling::Try(short) }
            }
            (Some(short), Some(long)) if !(2.0 * short..0.5 * long).contains(&wanted) => {
                Ruling::Try(short * Float::sqrt(long / short))
            }
            _ => Ruling::Try(wanted.max(shortest).min(longest)),
        }
    }

    fn by_slopes<F: Real>(
        &self,
        variable: &Variable,
        d: f64,
        sample: &Sample,
        scene: &Scene,
    ) -> Finding {
        let Sample { slope, curvature, misfit, .. } = *sample;
        if let Some(finding) =
            overshoot::<F>(variable, d, Float::abs(curvature).max(Float::abs(misfit)), scene)
        {
            return finding;
        }
        if !fits(sample, scene.noise) {
            return match self.last {
                _ if !scene.is_noise_measured => {
                    Finding::Settled(Ruling::Ask(Request::MeasureNoise))
                }
                Some((last_d, last))
                    if self.short.is_none()
                        && is_proportional(misfit / last.misfit, d / last_d) =>
                {
                    Finding::Settled(Ruling::Ask(Request::DistrustSlopes))
                }
                // One that has not shrunk at all is a jump, and if it is faint, no wall.
                Some((_, last))
                    if is_proportional(misfit / last.misfit, 1.0)
                        && Float::abs(misfit) <= scene.faint =>
                {
                    Finding::Settled(Ruling::Ask(Request::AllowFor(Float::abs(misfit))))
                }
                _ => Finding::TooLong(1.0 / STRIDE),
            };
        }
        let was_level =
            self.last.is_some_and(|(_, last)| last.slope == 0.0 && last.curvature == 0.0);
        if was_level && curvature > 0.0 && self.long.is_none() && !shows_way_down(sample, scene) {
            // This is the edge of a plateau, and not a bowl.
            return Finding::Settled(Ruling::Try(self.short.unwrap_or(Float::abs(d))));
        }
        if curvature > SLOPE_SIGNAL * F::ROUNDING * Float::abs(slope)
            || shows_way_down(sample, scene)
        {
            return Finding::Settled(Ruling::Keep);
        }
        if slope != 0.0 || curvature != 0.0 {
            return Finding::TooShort(self.stride());
        }
        let far = FAR_IF_LEVEL * variable.span.max(1.0) / Float::abs(d);
        if far > CLOSED {
            Finding::TooShort(far.min(LONGEST_STRIDE))
        } else {
            Finding::Settled(Ruling::Keep)
        }
    }

    fn by_values<F: Real>(
        &self,
        variable: &Variable,
        d: f64,
        sample: &Sample,
        forward_share: f64,
        scene: &Scene,
    ) -> Finding {
        let (bend, noise) = (Float::abs(sample.curvature), scene.noise + sample.rounding);
        // A second length is the witness. For the first probe, a forward difference is one.
        let (agrees, is_confirmed) = match self.last {
            Some(last) => agreement((d, *sample), last, noise),
            None if scene.scheme == Some(Scheme::Forward) => {
                let allowed =
                    (0.5 * forward_share + SLOPE_FIT) * bend + 2.0 * noise / forward_share;
                let agrees = Float::abs(sample.misfit) <= allowed;
                (agrees, agrees)
            }
            None => (true, false),
        };
        if !agrees && !scene.is_noise_measured {
            return Finding::Settled(Ruling::Ask(Request::MeasureNoise));
        }
        // Close to the noise, a disagreement says more of the noise than of the length.
        let is_faint = bend < ABOVE_DOUBT * noise && self.last.is_some();
        let (agrees, is_confirmed) = (agrees || is_faint, is_confirmed || is_faint && !agrees);
        let is_trusted = is_confirmed || scene.is_noise_measured || self.last.is_some();
        if let Some(finding) = overshoot::<F>(variable, d, bend, scene).filter(|_| is_trusted) {
            return finding;
        }
        let is_held = variable.room(-d) == 0.0 && sample.slope > STRAIGHT * bend + RESOLVED * noise;
        let has_grown = self.last.is_some_and(|(last, _)| Float::abs(last) < Float::abs(d));
        // Once the change has outgrown the value, its rounding grows with the probe.
        let is_steep = sample.rounding > scene.noise && shows_way_down(sample, scene);
        let aim = |bend: f64| Float::sqrt(AIM * noise / bend);
        // First the faults of a length, from the gravest. Then a length with none needs its witness.
        match () {
            _ if is_held && is_trusted => Finding::Settled(Ruling::Keep),
            _ if !agrees && has_grown => Finding::TooLong(1.0 / CONFIRM),
            _ if bend <= SIGNAL * noise && is_steep => Finding::Settled(Ruling::Keep),
            _ if bend <= SIGNAL * noise => Finding::TooShort(self.stride()),
            _ if bend <= RESOLVED * noise => Finding::TooShort(aim(bend)),
            _ if !agrees && self.last.is_some() => {
                Finding::TooLong(aim(bend).clamp(1.0 / STRIDE, 1.0 / CONFIRM))
            }
            _ if !is_confirmed && bend > CONFIRM * CONFIRM * RESOLVED * noise => {
                Finding::Unconfirmed(1.0 / CONFIRM)
            }
            _ if !is_confirmed => Finding::Unconfirmed(2.0),
            _ if sample.curvature > 0.0 || shows_way_down(sample, scene) => {
                Finding::Settled(Ruling::Keep)
            }
            _ => Finding::TooShort(STRIDE),
        }
    }

    /// The right length may be any number of decades away.
    fn stride(&self) -> f64 {
        if self.tries > 2 { LONGEST_STRIDE } else { STRIDE }
    }
}

fn overshoot<F: Real>(variable: &Variable, d: f64, change: f64, scene: &Scene) -> Option<Finding> {
    let size =
        if variable.x == 0.0 { variable.span } else { variable.span.min(Float::abs(variable.x)) };
    let least = SHORT_ROUNDINGS * F::ROUNDING * size / Float::abs(d);
    (change > ceiling(scene) && least < 1.0 / CONFIRM).then(|| {
        let aimed = Float::sqrt(LONG_MARGIN * ceiling(scene) / change);
        Finding::TooLong(aimed.max(1.0 / LONGEST_STRIDE).max(least))
    })
}

fn shows_way_down(sample: &Sample, scene: &Scene) -> bool {
    Float::abs(sample.slope) - 0.5 * sample.curvature > RESOLVED * scene.noise + scene.faint
}

/// Whether two probes lie on one parabola, and whether the shorter has enough signal to prove it.
fn agreement(a: (f64, Sample), b: (f64, Sample), noise: f64) -> (bool, bool) {
    let ((short_d, short), (long_d, long)) =
        if Float::abs(a.0) < Float::abs(b.0) { (a, b) } else { (b, a) };
    let (ratio, bend) = (short_d / long_d, Float::abs(short.curvature));
    let agrees = Float::abs(short.curvature - ratio * ratio * long.curvature)
        <= FIT * bend + 4.0 * noise
        && Float::abs(short.slope - ratio * long.slope)
            <= SLOPE_FIT * Float::abs(ratio * long.curvature) + 2.0 * noise;
    (agrees, agrees && bend > SIGNAL * noise)
}
