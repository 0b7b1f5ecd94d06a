//! What a run found.

use super::{
    bounds::{Bounds, Limit},
    constraints::ConstraintReport,
    real::Real,
    status::Status,
};
use alloc::{sync::Arc, vec::Vec};
use core::fmt;

/// The most variables that a result names as undetermined.
pub(crate) const MOST_NAMED: usize = 256;

/// A point with its value and gradient: the one that passed the stopping test if the run
/// converged, and otherwise the lowest found. It prints as a short report.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Solution<F = f64> {
    /// The point.
    pub x: Vec<F>,
    /// The objective at `x`.
    pub value: F,
    /// The gradient at `x`. With finite differences, a fixed variable's entry is 0, and an entry
    /// that the evaluation limit left no room for is NaN.
    pub gradient: Vec<F>,
    /// How the run ended.
    pub status: Status,
    /// The steps accepted.
    pub iterations: usize,
    /// The points evaluated, the start and finite differences included.
    pub evaluations: usize,
    /// The Hessians taken for Newton steps. Only the probes of a differenced one count as evaluations.
    pub hessians: usize,
    /// The size of `P(x - g) - x`, in the [norm](crate::Solver::gradient_norm) of the stopping test.
    /// Under constraints, `g` is the gradient of the Lagrangian.
    pub projected_gradient_norm: F,
    /// If the second-order test found a minimum here: its estimate of the largest error in a variable, relative
    /// to that variable's size. Noise can leave it above the [tolerance](crate::Solver::step_tolerance).
    /// In a small problem, it is infinite if every variable is `undetermined`.
    pub accuracy: Option<F>,
    /// The variables that the objective does not determine, which `accuracy` leaves out: they lie
    /// on a plateau, or are redundant, or have their minimum at infinity. At most the first 256.
    pub undetermined: Vec<usize>,
    /// In a run on MPI ranks, the first whose observer or time limit ended it, if one did.
    pub halted_by: Option<usize>,
    /// The multipliers, the violation and the active set, if there were constraints beyond the bounds.
    pub constraints: ConstraintReport,
    pub(crate) bounds: Bounds<F>,
    /// Whether other ranks hold the rest of the variables.
    pub(crate) is_slice: bool,
}

/// A variable that lies on a bound.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ActiveBound<F = f64> {
    /// The variable.
    pub index: usize,
    /// Its bound. For a fixed variable, the one that the gradient presses it against.
    pub side: Side,
    /// How fast the minimum decreases as this bound is relaxed: the gradient at a lower bound, and its
    /// negative at an upper one. It is not negative at a minimum. Under constraints, the gradient is
    /// that of the Lagrangian.
    pub multiplier: F,
}

/// An end of a variable's interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// The lower bound.
    Lower,
    /// The upper bound.
    Upper,
}

impl<F: Real> Solution<F> {
    /// That of a run that has evaluated nothing.
    pub(crate) fn empty(bounds: Bounds<F>) -> Self {
        Self {
            x: Vec::new(),
            value: F::nan(),
            gradient: Vec::new(),
            status: Status::Stopped,
            iterations: 0,
            evaluations: 0,
            hessians: 0,
            projected_gradient_norm: F::nan(),
            accuracy: None,
            undetermined: Vec::new(),
            halted_by: None,
            constraints: ConstraintReport::default(),
            is_slice: false,
            bounds,
        }
    }

    /// The variables that lie on a bound, in order.
    pub fn active_bounds(&self) -> impl Iterator<Item = ActiveBound<F>> + '_ {
        let of_constraints = self.constraints.weighted_gradients(self.x.len());
        self.x.iter().zip(&self.gradient).enumerate().filter_map(move |(index, (&x, &gradient))| {
            let gradient = of_constraints.get(index).map_or(gradient, |&g| gradient - F::narrow(g));
            let (on_lower, on_upper) =
                (x == self.bounds.lower(index), x == self.bounds.upper(index));
            if on_upper && (!on_lower || gradient < F::zero()) {
                Some(ActiveBound { index, side: Side::Upper, multiplier: -gradient })
            } else {
                on_lower.then_some(ActiveBound { index, side: Side::Lower, multiplier: gradient })
            }
        })
    }

    /// The box that the run kept to.
    pub fn bounds(&self) -> &Bounds<F> {
        &self.bounds
    }

    /// The point as an nalgebra vector.
    #[cfg(feature = "nalgebra")]
    pub fn to_vector(&self) -> nalgebra::DVector<F> {
        nalgebra::DVector::from_column_slice(&self.x)
    }

    pub(crate) fn note_undetermined(&mut self, index: usize) {
        if self.undetermined.len() < MOST_NAMED {
            self.undetermined.push(index);
        }
    }

    pub(crate) fn widen(&self) -> Solution {
        let vector = |values: &[F]| values.iter().map(|value| value.widen()).collect();
        let limit = |limit: &Limit<F>| match limit {
            Limit::Uniform(value) => Limit::Uniform(value.widen()),
            Limit::Each(values) => Limit::Each(Arc::new(vector(values))),
        };
        Solution {
            x: vector(&self.x),
            value: self.value.widen(),
            gradient: vector(&self.gradient),
            status: self.status,
            iterations: self.iterations,
            evaluations: self.evaluations,
            hessians: self.hessians,
            projected_gradient_norm: self.projected_gradient_norm.widen(),
            accuracy: self.accuracy.map(F::widen),
            undetermined: self.undetermined.clone(),
            halted_by: self.halted_by,
            constraints: self.constraints.clone(),
            is_slice: self.is_slice,
            bounds: Bounds { lower: limit(&self.bounds.lower), upper: limit(&self.bounds.upper) },
        }
    }
}

impl<F: Real> fmt::Display for Solution<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const SHOWN: usize = 6;
        let n = self.x.len();
        writeln!(f, "{}", self.status)?;
        if let Some(rank) = self.halted_by {
            writeln!(f, "  halted by           rank {rank}")?;
        }
        writeln!(f, "  value               {:?}", rounded(self.value, 12))?;
        let x: Vec<f64> = self.x.iter().take(SHOWN).map(|&x| rounded(x, 7)).collect();
        write!(f, "  x                   {x:?}")?;
        if n > SHOWN {
            write!(f, " and {} more", n - SHOWN)?;
        }
        writeln!(f, "\n  projected gradient  {:.2e}", self.projected_gradient_norm)?;
        if let Some(accuracy) = self.accuracy {
            writeln!(f, "  relative accuracy   {accuracy:.0e}")?;
        }
        if !self.undetermined.is_empty() {
            let (shown, rest) = self.undetermined.split_at(self.undetermined.len().min(SHOWN));
            let names: Vec<_> = shown.iter().map(|i| alloc::format!("x[{i}]")).collect();
            let more = if rest.is_empty() { "" } else { " and more" };
            writeln!(f, "  not determined      {}{more}", names.join(", "))?;
        }
        self.constraints.write(f)?;
        writeln!(f, "  on a bound          {} of {n}", self.active_bounds().count())?;
        writeln!(f, "  iterations          {}", self.iterations)?;
        write!(f, "  evaluations         {}", self.evaluations)?;
        if self.hessians > 0 {
            write!(f, "\n  Hessians            {}", self.hessians)?;
        }
        Ok(())
    }
}

/// To so many significant digits, or as many as the type has.
fn rounded<F: Real>(value: F, digits: usize) -> f64 {
    let decimals = digits.min(2 * size_of::<F>() - 1) - 1;
    alloc::format!("{value:.decimals$e}").parse().unwrap_or(f64::NAN)
}
