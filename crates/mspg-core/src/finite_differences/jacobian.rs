//! A Jacobian by differences that stay in the box, and near the point.

use super::column::{Base, Column, ColumnVariable, FORWARD_STEP};
use crate::{
    kernels::LEAST_ROUNDINGS,
    linalg::{Pattern, norm},
    problem::{Bounds, Real, Solution},
};
use alloc::vec::Vec;
use num_traits::Float;

/// The longest step that may change the residuals much, as a share of its variable's present size
/// or of that at the start.
const LONGEST_STEP: f64 = 0.03;
/// A variable that has had no effect may have started far from its scale, if its size differs by this
/// factor from another variable's, or from the residuals' terms.
const BADLY_SCALED: f64 = 1e4;

/// What a run knows that bears on the steps. It is all that they depend on, beside the residuals.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    /// The relative error that each column should have. With none, forward differences do.
    pub tolerance: Option<f64>,
    /// The size of each variable at the start.
    pub sizes: Vec<f64>,
    /// The norm of the terms that the residuals are sums of, or zero if that is not known.
    pub(crate) terms: f64,
    /// The move in each variable that would change the residuals by as much.
    pub(crate) lengths: Vec<f64>,
    /// The largest norm that each column has had.
    pub(crate) scales: Vec<f64>,
    /// Whether a fit has determined each.
    is_determined: Vec<bool>,
}

/// Evaluates the residuals at some points, which follow one another, and hands over each in turn.
pub type Probes<'a, E> = dyn FnMut(&[f64], &mut dyn FnMut(&[f64])) -> Result<(), E> + 'a;

/// The differences at one point.
#[derive(Debug)]
pub struct JacobianDifferences<'a> {
    /// The point.
    pub x: &'a [f64],
    /// The residuals there.
    pub residuals: &'a [f64],
    /// Where the Jacobian has entries.
    pub pattern: &'a Pattern,
    /// Its [groups](Pattern::groups).
    pub groups: &'a [Vec<usize>],
    /// The user's steps, as shares of the variables.
    pub given: Option<&'a [f64]>,
    /// Whether to ask for a probe of every group at once.
    pub is_parallel: bool,
}

/// The memory that differences work in.
#[derive(Default)]
pub struct JacobianRoom {
    /// The columns under way, each with its group.
    columns: Vec<(usize, Column)>,
    finished: Vec<Column>,
    points: Vec<f64>,
    moves: Vec<f64>,
    scratch: Vec<f64>,
}

impl Steps {
    /// For a point that is no iterate of a run: steps are varied for as long as that helps.
    pub fn most_accurate() -> Self {
        Self { tolerance: Some(f64::EPSILON), ..Self::default() }
    }

    /// The same, for the result of a fit or a point near it.
    pub fn after(fit: &Solution) -> Self {
        let mut is_determined = alloc::vec![fit.accuracy.is_some(); fit.x.len()];
        is_determined
            .iter_mut()
            .enumerate()
            .for_each(|(j, own)| *own &= fit.undetermined.binary_search(&j).is_err());
        Self { is_determined, ..Self::most_accurate() }
    }

    /// From the norms of a Jacobian's columns at `x`, and that of the residuals there.
    pub fn set_lengths(&mut self, x: &[f64], norms: &[f64], residuals: f64) {
        self.terms = norm(norms.iter().zip(x).map(|(norm, x)| norm * x)) + residuals;
        self.lengths.clear();
        self.lengths.extend(norms.iter().map(|norm| self.terms / norm));
    }

    fn variable<F: Real>(
        &self,
        j: usize,
        x: f64,
        bounds: &Bounds<F>,
        given: Option<f64>,
    ) -> ColumnVariable {
        let (own, length) =
            (Float::abs(x), self.lengths.get(j).filter(|length| length.is_normal()));
        let size = match self.sizes.get(j) {
            Some(&start) if start > 0.0 => own.max(start),
            None if own > 0.0 => own.max(length.map_or(0.0, |length| length.min(1.0))),
            _ => own.max(1.0),
        };
        let first_step = match (given, length) {
            (Some(share), _) => share.max(FORWARD_STEP) * if own > 0.0 { own } else { 1.0 },
            // This balances the rounding of the largest terms against the variable's own curvature.
            (None, Some(&length)) => {
                let linear = own.max(length.min(size));
                let step = FORWARD_STEP * Float::sqrt(length) * Float::sqrt(linear);
                step.min(Float::sqrt(FORWARD_STEP) * linear)
            }
            (None, None) => FORWARD_STEP * if own > 0.0 { own } else { size },
        };
        let shortest_step = (LEAST_ROUNDINGS * f64::EPSILON * own).max(f64::MIN_POSITIVE);
        let first_step = first_step.max(shortest_step);
        ColumnVariable {
            x,
            lower: bounds.lower(j).widen(),
            upper: bounds.upper(j).widen(),
            first_step,
            shortest_step: if given.is_some() { first_step } else { shortest_step },
            longest_step: (LONGEST_STEP * size).max(FORWARD_STEP).max(2.0 * first_step),
            is_given: given.is_some(),
            // One that a fit has determined has an effect, but may have ended near zero.
            may_lack_scale: self.is_determined.get(j) == Some(&true),
        }
    }
}

impl JacobianDifferences<'_> {
    /// Writes the Jacobian's `entries`, and the norm of each column's error. A column is zero if
    /// the variable has no effect that can be told from a jump or from noise.
    ///
    /// # Errors
    ///
    /// Those of `probes`.
    pub fn take<E>(
        &self,
        (steps, bounds): (&Steps, &Bounds),
        probes: &mut Probes<'_, E>,
        entries: &mut [f64],
        errors: &mut [f64],
        room: &mut JacobianRoom,
    ) -> Result<(), E> {
        if !steps.is_determined.is_empty() && steps.lengths.is_empty() {
            // A variable near zero has no size to go by, so a first pass measures its effect.
            self.take_once(
                (&Steps { tolerance: None, ..steps.clone() }, bounds),
                probes,
                entries,
                errors,
                room,
            )?;
            let column = |j: usize| norm(entries[self.pattern.span(j)].iter().copied());
            let (norms, mut steps): (Vec<f64>, _) =
                ((0..self.x.len()).map(column).collect(), steps.clone());
            steps.set_lengths(self.x, &norms, norm(self.residuals.iter().copied()));
            return self.take_once((&steps, bounds), probes, entries, errors, room);
        }
        self.take_once((steps, bounds), probes, entries, errors, room)
    }

    /// Gives each variable with the steps that it may take, where the residuals have this norm.
    fn variables(
        &self,
        steps: &Steps,
        bounds: &Bounds,
        norm: f64,
    ) -> impl Fn(usize) -> ColumnVariable {
        let sizes = self.x.iter().map(|x| Float::abs(*x)).chain([steps.terms.max(norm)]);
        let sizes = sizes.filter(|&size| size > 0.0);
        let (least, most) =
            (sizes.clone().fold(f64::INFINITY, f64::min), sizes.fold(0.0, f64::max));
        // A height of zero is reason enough for other variables to have no effect.
        let has_zero_factor = steps.scales.iter().enumerate().any(|(j, &scale)| {
            self.x[j] == 0.0 && (scale > 0.0 || bounds.lower(j) == bounds.upper(j))
        });
        move |j: usize| {
            let mut own = steps.variable(j, self.x[j], bounds, self.given.map(|given| given[j]));
            let size = own.longest_step / LONGEST_STEP;
            own.may_lack_scale |= steps.tolerance.is_some()
                && steps.scales.get(j) == Some(&0.0)
                && !has_zero_factor
                && (most / size).max(size / least) > BADLY_SCALED;
            own
        }
    }

    fn take_once<E>(
        &self,
        (steps, bounds): (&Steps, &Bounds),
        probes: &mut Probes<'_, E>,
        entries: &mut [f64],
        errors: &mut [f64],
        room: &mut JacobianRoom,
    ) -> Result<(), E> {
        let norm = norm(self.residuals.iter().copied());
        let variable = self.variables(steps, bounds, norm);
        let base = &Base {
            pattern: self.pattern,
            residuals: self.residuals,
            norm,
            terms: steps.terms,
            tolerance: steps.tolerance,
        };
        let (n, JacobianRoom { columns, finished, points, moves, scratch }) = (self.x.len(), room);
        // An error may have cut the last Jacobian short.
        columns.clear();
        points.clear();
        for groups in self.groups.chunks(if self.is_parallel { n } else { 1 }) {
            for (group, members) in groups.iter().enumerate() {
                columns.extend(
                    members.iter().map(|&j| (group, Column::new(j, variable(j), finished.pop()))),
                );
            }
            while !columns.is_empty() {
                // One point for each group that has a column unfinished.
                let mut last_group = None;
                columns.retain_mut(|(group, column)| {
                    let j = column.index;
                    let Some(to) = column.ask(base, &mut entries[self.pattern.span(j)], scratch)
                    else {
                        errors[j] = column.error();
                        finished.push(core::mem::take(column));
                        return false;
                    };
                    if last_group.replace(*group) != Some(*group) {
                        points.extend_from_slice(self.x);
                    }
                    let start = points.len() - n;
                    points[start + j] = to;
                    moves.push(to);
                    true
                });
                let mut waiting = columns.chunk_by_mut(|a, b| a.0 == b.0);
                let mut each_move = moves.drain(..);
                let mut tell = |probe: &[f64]| {
                    for ((_, column), to) in
                        waiting.next().into_iter().flatten().zip(&mut each_move)
                    {
                        let own = &mut entries[self.pattern.span(column.index)];
                        column.tell(base, (to, probe), own, scratch);
                    }
                };
                if !points.is_empty() {
                    probes(points, &mut tell)?;
                }
                points.clear();
            }
        }
        Ok(())
    }
}
