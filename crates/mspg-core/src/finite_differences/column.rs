//! One column of a Jacobian by differences, with an estimate of its error.
//!
//! A forward difference serves while no accuracy is asked for. Otherwise a second probe gives the
//! derivative of a parabola, whose error is at most the disagreement of the two quotients. If that
//! is too large, longer or shorter steps are tried until two in a row agree, after Stepleman and
//! Winarsky.

use crate::algebra::{Pattern, norm};
use alloc::{borrow::ToOwned, vec::Vec};
use num_traits::Float;

/// The probes of a step, in the order of preference. They are uneven, so that two quotients cannot
/// agree by the luck of rounding.
const OFFSETS: [f64; 4] = [1.0, -0.731, 0.437, -0.313];
/// Each step is this many times the last, or that much shorter, for at most so many tries each way.
const RATIO: f64 = 20.0;
const MOST_TRIES: u8 = 24;
/// A try has helped if it leaves this share of the error.
const IMPROVEMENT: f64 = 0.25;
/// The relative error that a forward difference is taken to have.
const FORWARD_ERROR: f64 = 1e-8;
/// A forward difference needs a check if it changes the residuals by a share outside this range:
/// it may be lost in rounding, or have stepped over a narrow feature.
const PLAUSIBLE_CHANGE: core::ops::Range<f64> = 1e4 * f64::EPSILON..1e-3;
/// Relative errors of a column: one that leaves little to gain, one that is resolved, one that is
/// rough, and one that says nothing.
const ACCURATE: f64 = 1e-11;
const RESOLVED: f64 = 1e-3;
const ROUGH: f64 = 1e-2;
const MEANINGLESS: f64 = 0.1;
/// A step may exceed its usual limit while it changes the residuals by less than this share.
const SLIGHT_CHANGE: f64 = 1e-2;
/// For that, the residuals of an exact fit are taken to have this share of their terms' norm.
const LEAST_RESIDUALS: f64 = 1e-9;
/// A step that changes the residuals by this many times their norm is a long one.
const LARGE_CHANGE: f64 = 10.0;
/// In the search for a variable's scale, each step is this many times the last.
const SEARCH_RATIO: f64 = 1e6;
/// The shortest step, in roundings of its variable.
const LEAST_ROUNDINGS: f64 = 8.0;

/// What the columns at one point share.
pub(super) struct Base<'a> {
    pub pattern: &'a Pattern,
    pub residuals: &'a [f64],
    pub norm: f64,
    pub terms: f64,
    /// The relative error that is asked for.
    pub tolerance: Option<f64>,
}

/// A variable, and the steps that it may take.
#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub x: f64,
    pub lower: f64,
    pub upper: f64,
    pub first_step: f64,
    pub longest_step: f64,
    /// Whether its scale may lie far above its size, so that even that step is lost in rounding.
    pub may_lack_scale: bool,
    /// Whether the user has given the first step. No shorter one is then tried.
    pub is_given: bool,
    /// Whether it is known to change the residuals. Any step that changes them slightly is then near.
    pub has_effect: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    First,
    /// The first step changed nothing, so the longest is tried, to see if any does.
    Longest,
    Lengthening,
    Shortening,
    Done,
}

/// The error of an estimate.
#[derive(Clone, Copy)]
struct Estimate {
    relative: f64,
    /// The norm of the error without its largest rows. A few heavily weighted rows have large
    /// errors, but those lie in the span of the columns, and cannot hide a dependence among them.
    trimmed: f64,
}

pub(super) struct Column {
    pub index: usize,
    variable: Variable,
    stage: Stage,
    step: f64,
    tries: u8,
    has_turned: bool,
    /// The next of the [`OFFSETS`], and the move of this step's first probe.
    offset: usize,
    first_move: Option<f64>,
    /// The derivatives by the first step, by the last, and by the best, with the best one's error.
    first: Vec<f64>,
    last: Vec<f64>,
    best: Vec<f64>,
    error: Estimate,
}

const UNKNOWN: Estimate = Estimate { relative: f64::INFINITY, trimmed: 0.0 };

impl Estimate {
    /// From each row's error, which it reorders, for a column of this norm among `n`.
    fn of(errors: &mut Vec<f64>, size: f64, n: usize) -> Self {
        let relative = norm(errors.iter().copied()) / size;
        if !relative.is_finite() {
            return UNKNOWN;
        }
        errors.retain(|&error| error > 0.0);
        let kept = errors.len() - (n - 1).min(errors.len() / 2);
        if kept < errors.len() {
            errors.select_nth_unstable_by_key(kept, |error| error.to_bits());
        }
        Self { relative, trimmed: norm(errors[..kept].iter().copied()) }
    }
}

impl Variable {
    /// The sign of a step and its room: away from zero, unless a bound is in the way.
    fn side(&self, step: f64) -> (f64, f64) {
        let (up, down) = ((1.0, self.upper - self.x), (-1.0, self.x - self.lower));
        let (outward, inward) = if self.x < 0.0 { (down, up) } else { (up, down) };
        if outward.1 >= step.min(inward.1) { outward } else { inward }
    }

    fn shortest_step(&self) -> f64 {
        (LEAST_ROUNDINGS * f64::EPSILON * Float::abs(self.x)).max(f64::MIN_POSITIVE)
    }
}

impl Column {
    pub(super) fn new(index: usize, mut variable: Variable) -> Self {
        variable.first_step = variable.first_step.max(variable.shortest_step());
        let (first, last, best) = Default::default();
        let (stage, step, error) = (Stage::First, variable.first_step, UNKNOWN);
        let (tries, has_turned, offset, first_move) = Default::default();
        Self {
            index,
            variable,
            stage,
            step,
            tries,
            has_turned,
            offset,
            first_move,
            first,
            last,
            best,
            error,
        }
    }

    /// The norm of the finished column's error.
    pub(super) fn error(&self) -> f64 {
        self.error.trimmed
    }

    /// Where to move the variable next, unless the column is finished.
    pub(super) fn ask(&mut self, base: &Base<'_>, column: &mut [f64]) -> Option<f64> {
        while self.stage != Stage::Done {
            let Variable { x, lower, upper, .. } = self.variable;
            let (sign, room) = self.variable.side(self.step);
            while let Some(&offset) = OFFSETS.get(self.offset) {
                self.offset += 1;
                let to = x + sign * offset * self.step.min(room);
                let to = if offset > 0.0 { to.clamp(lower, upper) } else { to };
                // Many models are defined on one side of zero only.
                let crosses_zero = offset < 0.0 && to * x.signum() <= 0.0;
                let is_new = to != x && self.first_move != Some(to - x);
                if is_new && !crosses_zero && to.is_finite() && (lower..=upper).contains(&to) {
                    return Some(to);
                }
            }
            // There was room for one probe at most, or the residuals were not finite.
            let size = norm(column.iter().copied());
            let error = Estimate { relative: RESOLVED, trimmed: FORWARD_ERROR * size };
            if self.first_move.is_none() {
                column.fill(if lower == upper { 0.0 } else { f64::NAN });
            }
            let error = if self.first_move.is_some() && size > 0.0 { error } else { UNKNOWN };
            self.finish_step(base, column, error, &mut Vec::new());
        }
        None
    }

    /// Takes the residuals with the variable moved `to` there.
    pub(super) fn tell(
        &mut self,
        base: &Base<'_>,
        (to, probe): (f64, &[f64]),
        column: &mut [f64],
        errors: &mut Vec<f64>,
    ) {
        let (moved, vectors) = (to - self.variable.x, [probe, base.residuals]);
        let (Base { pattern, .. }, mut is_finite) = (base, true);
        pattern.zip(self.index, column, vectors, |_, r, r0| is_finite &= (r - r0).is_finite());
        if !is_finite {
            return;
        }
        let Some(first) = self.first_move.replace(moved) else {
            pattern.zip(self.index, column, vectors, |entry, r, r0| *entry = (r - r0) / moved);
            if self.stage == Stage::First && base.tolerance.is_none() {
                self.consider_forward(base, Float::abs(moved), norm(column.iter().copied()));
            }
            return;
        };
        errors.clear();
        pattern.zip(self.index, column, vectors, |entry, r, r0| {
            let disagreement = *entry - (r - r0) / moved;
            errors.push(Float::abs(disagreement));
            *entry += disagreement * (first / (moved - first));
        });
        let error = Estimate::of(errors, norm(column.iter().copied()), pattern.shape().1);
        self.finish_step(base, column, error, errors);
    }

    fn consider_forward(&mut self, base: &Base<'_>, step: f64, size: f64) {
        let change = size * step / base.norm;
        if PLAUSIBLE_CHANGE.contains(&change) || self.variable.is_given && change > 0.0 {
            let relative = FORWARD_ERROR.max(f64::EPSILON / change);
            (self.stage, self.error) =
                (Stage::Done, Estimate { relative, trimmed: relative * size });
        }
    }

    /// Keeps the better of this step's estimate and the best so far, and chooses the next step.
    fn finish_step(
        &mut self,
        base: &Base<'_>,
        column: &mut [f64],
        own: Estimate,
        errors: &mut Vec<f64>,
    ) {
        let (size, tolerance) = (norm(column.iter().copied()), base.tolerance.unwrap_or(RESOLVED));
        if self.stage == Stage::First && own.relative <= tolerance {
            (self.stage, self.error) = (Stage::Done, own);
            return;
        }
        errors.clear();
        errors.extend(column.iter().zip(&self.last).map(|(new, old)| Float::abs(new - old)));
        let gap = match self.last.is_empty() {
            true => UNKNOWN,
            false => Estimate::of(errors, size, base.pattern.shape().1),
        };
        let error = if gap.relative < own.relative { gap } else { own };
        // The truncation error goes with the square of the quotients' disagreement.
        let is_truncation =
            gap.relative < (RATIO * own.relative).min(1.0) * own.relative.min(MEANINGLESS);
        let is_too_long = self.stage == Stage::Lengthening && is_truncation;
        let has_helped = !is_too_long && error.relative < IMPROVEMENT * self.error.relative;
        if self.stage == Stage::First || has_helped && self.stage != Stage::Longest {
            column.clone_into(&mut self.best);
            self.error = error;
        } else if gap.relative < self.error.relative {
            self.last.clone_into(&mut self.best);
            self.error = gap;
        }
        column.clone_into(if self.stage == Stage::First {
            &mut self.first
        } else {
            &mut self.last
        });

        let (change, is_lengthening) = (size * self.step, self.stage == Stage::Lengthening);
        let is_slight =
            change < SLIGHT_CHANGE / RATIO * base.norm.max(LEAST_RESIDUALS * base.terms);
        self.variable.has_effect |= self.stage == Stage::Longest && size > 0.0 && is_slight;
        let is_rough = error.relative > ROUGH && change < LARGE_CHANGE * base.norm;
        let is_short = self.variable.has_effect && (is_slight || is_rough) && !is_too_long;
        let is_linear = is_lengthening && own.relative < ROUGH && error.relative > ACCURATE;
        let may_exceed = is_short || has_helped && (is_linear || is_slight && error.relative < 1.0);
        // Rounding cannot spoil a change larger than the terms, so a longer step would be worse.
        let has_overshot = is_lengthening
            && own.relative > MEANINGLESS
            && change > LARGE_CHANGE * (base.norm + base.terms);
        let goes_on = has_helped
            || !has_overshot && (self.error.relative > RESOLVED || is_lengthening && !is_too_long);
        if self.error.relative <= tolerance || !self.choose_step(size, goes_on, may_exceed) {
            self.stage = Stage::Done;
            column.copy_from_slice(&self.best);
            if self.error.relative > MEANINGLESS {
                // A jump, or noise, has no derivative. Only an undefined column stays as it is.
                column.iter_mut().filter(|entry| !entry.is_nan()).for_each(|entry| *entry = 0.0);
                self.error = UNKNOWN;
            }
        }
        (self.offset, self.first_move) = (0, None);
    }

    /// Returns whether there is one to try. The last one gave a column of this `size`.
    fn choose_step(&mut self, size: f64, goes_on: bool, may_exceed: bool) -> bool {
        let Variable { longest_step, is_given, has_effect, .. } = self.variable;
        match self.stage {
            Stage::First if has_effect && may_exceed => {
                self.begin(Stage::Lengthening, true) || self.turn(false)
            }
            Stage::First if size == 0.0 => {
                (self.stage, self.step, self.has_turned) = (Stage::Longest, longest_step, true);
                true
            }
            Stage::Longest if size == 0.0 => {
                let has_room = self.variable.side(self.step).1 > self.step;
                (self.step, self.tries) = (SEARCH_RATIO * longest_step, self.tries + 1);
                self.variable.longest_step = self.step;
                self.variable.may_lack_scale && has_room && self.tries <= MOST_TRIES
            }
            Stage::Longest => {
                // Half of the tries are left for steps beyond it.
                let least = longest_step / Float::powi(RATIO, i32::from(MOST_TRIES / 2));
                self.variable.first_step = self.variable.first_step.max(least);
                self.begin(Stage::Lengthening, may_exceed)
            }
            Stage::First if self.error.relative > RESOLVED && !is_given => {
                self.begin(Stage::Shortening, false) || self.turn(may_exceed)
            }
            Stage::First => self.begin(Stage::Lengthening, may_exceed) || self.turn(false),
            stage => {
                let has_vanished = stage == Stage::Shortening && size == 0.0;
                let is_worth_turning =
                    self.tries == 1 || stage == Stage::Shortening || self.error.relative > RESOLVED;
                goes_on && !has_vanished && self.advance(may_exceed)
                    || is_worth_turning && self.turn(false)
            }
        }
    }

    /// Goes the other way from the first step, once.
    fn turn(&mut self, may_exceed: bool) -> bool {
        let other = match self.stage {
            Stage::Shortening => Stage::Lengthening,
            _ if self.variable.is_given => return false,
            _ => Stage::Shortening,
        };
        !core::mem::replace(&mut self.has_turned, true) && self.begin(other, may_exceed)
    }

    fn begin(&mut self, stage: Stage, may_exceed: bool) -> bool {
        let first = self.variable.first_step;
        (self.stage, self.step, self.tries) = (stage, first.min(self.variable.side(first).1), 0);
        self.first.clone_into(&mut self.last);
        self.advance(may_exceed)
    }

    fn advance(&mut self, may_exceed: bool) -> bool {
        let (variable, last) = (&self.variable, self.step);
        self.tries += 1;
        self.step = if self.stage == Stage::Shortening {
            (last / RATIO).max(variable.shortest_step())
        } else {
            let step = (RATIO * last).min(variable.side(RATIO * last).1);
            if may_exceed { step } else { step.min(variable.longest_step).max(last) }
        };
        // Steps that are much alike would agree for that reason alone.
        self.tries <= MOST_TRIES && self.step.max(last) >= 2.0 * self.step.min(last)
    }
}
