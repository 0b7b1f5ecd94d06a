//! One column of a Jacobian by differences, with an estimate of its error.
//!
//! A forward difference serves while no accuracy is asked for. Otherwise a second probe gives the
//! derivative of a parabola, and the step is chosen much as Stepleman and Winarsky choose it:
//!
//! 1. Try the first step. If it changes nothing, look for one that does.
//! 2. Lengthen it, which lessens the rounding error, until truncation error shows.
//! 3. Shorten the first step, which lessens the truncation error, until that no longer helps.
//!
//! The search ends as soon as an estimate is accurate enough, and gives the best that it has had.

use crate::linalg::{Pattern, norm};
use alloc::{borrow::ToOwned, vec::Vec};
use num_traits::Float;

/// The probes of a step, in the order of preference. They are uneven, so that two quotients cannot
/// agree by the luck of rounding.
const OFFSETS: [f64; 4] = [1.0, -0.731, 0.437, -0.313];
/// Each step is this many times the last, or that much shorter, for at most so many tries each way.
const RATIO: f64 = 20.0;
const MOST_TRIES: u8 = 24;
/// The root of the rounding: the usual relative step of a forward difference, and its relative error.
pub(super) const FORWARD_STEP: f64 = 1.4901161193847656e-8;
/// Relative errors of a column: one that shows the derivative, and one that says nothing.
const RESOLVED: f64 = 1e-3;
const MEANINGLESS: f64 = 0.1;
/// A step that changes the residuals by less than this share has not stepped over a narrow feature.
const SLIGHT_CHANGE: f64 = 1e-3;
/// For that, the residuals of an exact fit are taken to have this share of their terms' norm.
const LEAST_RESIDUALS: f64 = 1e-9;
/// Rounding cannot spoil a change of this many times the residuals and their terms.
const LARGE_CHANGE: f64 = 10.0;
/// In the search for a variable's scale, each step is this many times the last.
const SEARCH_RATIO: f64 = 1e6;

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
#[derive(Clone, Copy, Default)]
pub(super) struct ColumnVariable {
    pub x: f64,
    pub lower: f64,
    pub upper: f64,
    pub first_step: f64,
    pub shortest_step: f64,
    pub longest_step: f64,
    /// Whether its scale may lie far above its size, so that even that step is lost in rounding.
    pub may_lack_scale: bool,
    /// Whether the user has given the first step.
    pub is_given: bool,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum ColumnStage {
    #[default]
    First,
    Lengthening,
    Shortening,
    Done,
}

/// What a step's estimate shows, beside those before it.
#[derive(Clone, Copy, PartialEq)]
enum ColumnResult {
    Improved,
    /// A longer step has more truncation error than rounding error.
    Truncated,
    Unclear,
}

/// The error of an estimate.
#[derive(Clone, Copy, Default)]
struct Estimate {
    relative: f64,
    /// The norm of the error without its largest rows. A few heavily weighted rows have large
    /// errors, but those lie in the span of the columns, and cannot hide a dependence among them.
    trimmed: f64,
}

#[derive(Default)]
pub(super) struct Column {
    pub index: usize,
    variable: ColumnVariable,
    stage: ColumnStage,
    step: f64,
    /// The steps that this stage has tried.
    tries: u8,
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

impl ColumnVariable {
    /// The sign of a step and its room: away from zero, unless a bound is in the way.
    fn side(&self, step: f64) -> (f64, f64) {
        let (up, down) = ((1.0, self.upper - self.x), (-1.0, self.x - self.lower));
        let (outward, inward) = if self.x < 0.0 { (down, up) } else { (up, down) };
        if outward.1 >= step.min(inward.1) { outward } else { inward }
    }
}

impl Column {
    /// It takes over the memory of any `finished` one.
    pub(super) fn new(index: usize, variable: ColumnVariable, finished: Option<Self>) -> Self {
        let Self { mut first, mut last, mut best, .. } = finished.unwrap_or_default();
        [&mut first, &mut last, &mut best].into_iter().for_each(Vec::clear);
        Self {
            index,
            variable,
            step: variable.first_step,
            error: UNKNOWN,
            first,
            last,
            best,
            ..Self::default()
        }
    }

    /// The norm of the finished column's error.
    pub(super) fn error(&self) -> f64 {
        self.error.trimmed
    }

    /// Where to move the variable next, unless the column is finished.
    pub(super) fn ask(
        &mut self,
        base: &Base<'_>,
        column: &mut [f64],
        errors: &mut Vec<f64>,
    ) -> Option<f64> {
        while self.stage != ColumnStage::Done {
            let ColumnVariable { x, lower, upper, .. } = self.variable;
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
            let error = Estimate { relative: RESOLVED, trimmed: FORWARD_STEP * size };
            if self.first_move.is_none() {
                column.fill(if lower == upper { 0.0 } else { f64::NAN });
            }
            let error = if self.first_move.is_some() && size > 0.0 { error } else { UNKNOWN };
            self.finish_step(base, column, error, errors);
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
            if (self.stage, self.tries) == (ColumnStage::First, 0) && base.tolerance.is_none() {
                self.consider_forward(base, Float::abs(moved), norm(column.iter().copied()));
            }
            return;
        };
        // The parabola's error is at most the disagreement of the two quotients.
        errors.clear();
        pattern.zip(self.index, column, vectors, |entry, r, r0| {
            let disagreement = *entry - (r - r0) / moved;
            errors.push(Float::abs(disagreement));
            *entry += disagreement * (first / (moved - first));
        });
        let error = Estimate::of(errors, norm(column.iter().copied()), pattern.shape().1);
        self.finish_step(base, column, error, errors);
    }

    /// Accepts a forward difference of this `size`, unless it is zero or its step may be too long.
    fn consider_forward(&mut self, base: &Base<'_>, step: f64, size: f64) {
        let change = size * step / base.norm;
        if change > 0.0 && (change < SLIGHT_CHANGE || self.variable.is_given) {
            self.stage = ColumnStage::Done;
            self.error = Estimate { relative: FORWARD_STEP, trimmed: FORWARD_STEP * size };
        }
    }

    /// Takes the `column` that this step gives, with its `own` error, and chooses the next step.
    fn finish_step(
        &mut self,
        base: &Base<'_>,
        column: &mut [f64],
        own: Estimate,
        errors: &mut Vec<f64>,
    ) {
        let tolerance = base.tolerance.unwrap_or(RESOLVED);
        if self.stage == ColumnStage::First && own.relative <= tolerance {
            (self.stage, self.error) = (ColumnStage::Done, own);
            return;
        }
        let outcome = self.compare(base, column, own, errors);
        let change = norm(column.iter().copied()) * self.step;
        let is_slight = change < SLIGHT_CHANGE * base.norm.max(LEAST_RESIDUALS * base.terms);
        let is_too_long = outcome == ColumnResult::Truncated
            || own.relative > MEANINGLESS && change > LARGE_CHANGE * (base.norm + base.terms);
        let has_next = match self.stage {
            _ if self.error.relative <= tolerance => false,
            ColumnStage::First if change == 0.0 => self.look_for_effect(),
            ColumnStage::First => {
                column.clone_into(&mut self.first);
                self.begin(ColumnStage::Lengthening);
                !is_too_long && self.lengthen(is_slight) || self.begin_shortening()
            }
            ColumnStage::Lengthening => {
                !is_too_long && self.lengthen(is_slight) || self.begin_shortening()
            }
            // Steps far wider than a feature are all as bad as one another.
            _ => {
                (outcome == ColumnResult::Improved || self.error.relative > RESOLVED)
                    && self.shorten()
            }
        };
        (self.offset, self.first_move) = (0, None);
        if !has_next {
            self.finish(column);
        }
    }

    /// Keeps the best estimate. Two in a row are at least as good as their agreement.
    fn compare(
        &mut self,
        base: &Base<'_>,
        column: &[f64],
        own: Estimate,
        errors: &mut Vec<f64>,
    ) -> ColumnResult {
        errors.clear();
        errors.extend(column.iter().zip(&self.last).map(|(new, old)| Float::abs(new - old)));
        let gap = match self.stage {
            ColumnStage::First => UNKNOWN,
            _ => Estimate::of(errors, norm(column.iter().copied()), base.pattern.shape().1),
        };
        let error = if gap.relative < own.relative { gap } else { own };
        // A parabola's truncation error goes with the square of the quotients' disagreement.
        let truncation = (RATIO * own.relative).min(1.0) * own.relative.min(MEANINGLESS);
        let outcome = if self.stage == ColumnStage::Lengthening && gap.relative < truncation {
            ColumnResult::Truncated
        } else if self.best.is_empty() || error.relative < self.error.relative {
            ColumnResult::Improved
        } else {
            ColumnResult::Unclear
        };
        if outcome == ColumnResult::Improved {
            column.clone_into(&mut self.best);
            self.error = error;
        } else if gap.relative < self.error.relative {
            self.last.clone_into(&mut self.best);
            self.error = gap;
        }
        column.clone_into(&mut self.last);
        outcome
    }

    /// Puts the longest step in place of a first one that has changed nothing, or goes beyond that
    /// for a variable that may lack its scale. Like those below, it returns whether there is a step.
    fn look_for_effect(&mut self) -> bool {
        let variable = &mut self.variable;
        let is_near = self.step < variable.longest_step;
        let may_search = variable.may_lack_scale && variable.side(self.step).1 > self.step;
        self.step = if is_near { variable.longest_step } else { SEARCH_RATIO * self.step };
        variable.first_step = self.step;
        self.tries += 1;
        (is_near || may_search) && self.tries <= MOST_TRIES
    }

    /// Goes back to the first step.
    fn begin(&mut self, stage: ColumnStage) {
        let first = self.variable.first_step;
        (self.stage, self.step, self.tries) = (stage, first.min(self.variable.side(first).1), 0);
        self.first.clone_into(&mut self.last);
    }

    fn begin_shortening(&mut self) -> bool {
        self.begin(ColumnStage::Shortening);
        self.shorten()
    }

    fn shorten(&mut self) -> bool {
        self.try_step((self.step / RATIO).max(self.variable.shortest_step).min(self.step))
    }

    /// It may exceed the longest step if the last one changed the residuals only slightly.
    fn lengthen(&mut self, is_slight: bool) -> bool {
        let longest = if is_slight { f64::INFINITY } else { self.variable.longest_step };
        let step = (RATIO * self.step).min(self.variable.side(RATIO * self.step).1);
        self.try_step(step.min(longest).max(self.step))
    }

    fn try_step(&mut self, step: f64) -> bool {
        let last = core::mem::replace(&mut self.step, step);
        self.tries += 1;
        // Steps that are much alike would agree for that reason alone.
        self.tries <= MOST_TRIES && step.max(last) >= 2.0 * step.min(last)
    }

    fn finish(&mut self, column: &mut [f64]) {
        self.stage = ColumnStage::Done;
        column.copy_from_slice(&self.best);
        if self.error.relative > MEANINGLESS {
            // A jump, or noise, has no derivative. Only an undefined column stays as it is.
            column.iter_mut().filter(|entry| !entry.is_nan()).for_each(|entry| *entry = 0.0);
            self.error = UNKNOWN;
        }
    }
}
