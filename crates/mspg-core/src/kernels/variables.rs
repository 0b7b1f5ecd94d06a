//! One variable at a time, in `f64`, for the stopping test. It runs too seldom to need vector code.

use super::{
    interval::RESOLVABLE,
    storage::{Point, Vector},
    workspace::Workspace,
};
use crate::problem::{Bounds, Limit, Real};
use num_traits::Float;

/// A variable's typical size is at least this many floors, so that one near zero has digits to show.
const TYPICAL_FLOORS: f64 = 100.0;
/// A difference moves some variable by at least this many roundings.
pub(crate) const LEAST_ROUNDINGS: f64 = 8.0;

/// A variable of the iterate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub x: f64,
    pub gradient: f64,
    /// The distances to its bounds.
    pub below: f64,
    pub above: f64,
    /// What its error is judged against.
    pub size: f64,
    /// The first guess at the distance over which it matters.
    pub typical: f64,
}

impl Variable {
    pub(crate) fn is_fixed(&self) -> bool {
        self.below + self.above == 0.0
    }

    /// Whether it could move, but its gradient does not say which way.
    pub(crate) fn has_zero_gradient(&self) -> bool {
        self.gradient == 0.0 && !self.is_fixed()
    }

    /// A generous guess at its unit, for a variable that has shown no effect.
    pub(crate) fn unit(&self) -> f64 {
        self.typical.max(1.0)
    }

    /// The spacing of floats around it, or around its floor.
    pub(crate) fn rounding<F: Real>(&self) -> f64 {
        F::ROUNDING * Float::abs(self.x).max(self.size)
    }

    pub(crate) fn is_on_bound(&self) -> bool {
        self.below.min(self.above) == 0.0
    }

    /// The distance to the bound that a move of this sign would meet.
    pub(crate) fn room(&self, sign: f64) -> f64 {
        if sign < 0.0 { self.below } else { self.above }
    }
}

/// The workspace's vectors as plain slices, which a loop can keep in registers.
#[derive(Clone, Copy)]
pub(crate) struct View<'a, F> {
    x: &'a [F],
    gradient: &'a [F],
    floor: &'a [F],
    /// Each side of the box, with its value past the end of that slice.
    sides: [(&'a [F], F); 2],
}

/// The same for the step to the trial point.
#[derive(Clone, Copy)]
pub(crate) struct Secant<'a, F> {
    x: [&'a [F]; 2],
    gradient: [&'a [F]; 2],
}

impl<'a, F: Real> View<'a, F> {
    #[inline(always)]
    fn new(n: usize, current: &'a Point<F>, floor: &'a Vector<F>, bounds: &'a Bounds<F>) -> Self {
        let side = |limit: &'a Limit<F>| match limit {
            Limit::Uniform(bound) => (&[][..], *bound),
            Limit::Each(bounds) => (&bounds[..], F::zero()),
        };
        Self {
            x: &current.x.values()[..n],
            gradient: &current.gradient.values()[..n],
            floor: &floor.values()[..n],
            sides: [side(&bounds.lower), side(&bounds.upper)],
        }
    }

    #[inline(always)]
    fn bound(&self, side: usize, i: usize) -> F {
        *self.sides[side].0.get(i).unwrap_or(&self.sides[side].1)
    }

    // Most callers read one or two of its fields.
    #[inline(always)]
    pub(crate) fn variable(&self, i: usize) -> Variable {
        let x = self.x[i].widen();
        let (below, above) = (x - self.bound(0, i).widen(), self.bound(1, i).widen() - x);
        // None of these is NaN, which `max` and `min` would pay to allow for.
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let size = |floor: f64| {
            let own = larger(Float::abs(x), floor);
            -larger(
                -own,
                -larger(below + above, own * (RESOLVABLE * F::ROUNDING / F::STEP_TOLERANCE)),
            )
        };
        let (gradient, floor) = (self.gradient[i].widen(), self.floor[i].widen());
        Variable {
            x,
            gradient,
            below,
            above,
            size: size(floor),
            typical: size(TYPICAL_FLOORS * floor),
        }
    }
}

impl<F: Real> Secant<'_, F> {
    /// A variable's entry of `s`, the step to the trial point.
    #[inline(always)]
    pub(crate) fn moved(&self, i: usize) -> f64 {
        self.x[1][i].widen() - self.x[0][i].widen()
    }

    /// Its entry of `y`, the trial point's gradient less the iterate's.
    #[inline(always)]
    pub(crate) fn gradient_change(&self, i: usize) -> f64 {
        self.gradient[1][i].widen() - self.gradient[0][i].widen()
    }
}

impl<F: Real> Workspace<F> {
    #[inline(always)]
    pub(crate) fn view(&self) -> View<'_, F> {
        View::new(self.n, &self.current, &self.floor, &self.bounds)
    }

    #[inline(always)]
    pub(crate) fn secant(&self) -> Secant<'_, F> {
        let Self { n, current, trial, .. } = self;
        Secant {
            x: [&current.x.values()[..*n], &trial.x.values()[..*n]],
            gradient: [&current.gradient.values()[..*n], &trial.gradient.values()[..*n]],
        }
    }

    #[inline(always)]
    pub(crate) fn variable(&self, i: usize) -> Variable {
        self.view().variable(i)
    }

    pub(crate) fn moved(&self, i: usize) -> f64 {
        self.secant().moved(i)
    }

    pub(crate) fn gradient_change(&self, i: usize) -> f64 {
        self.secant().gradient_change(i)
    }

    /// `g's` for the step to the trial point. A variable that stays needs no finite gradient.
    pub(crate) fn derivative_to_trial(&self) -> f64 {
        let moved = (0..self.n).filter(|&i| self.moved(i) != 0.0);
        self.team.sum(moved.map(|i| self.moved(i) * self.variable(i).gradient).sum())
    }

    /// The largest multiple of a step that stays in the box.
    pub(crate) fn reach(&self, step: impl Fn(usize) -> f64) -> f64 {
        let moves = (0..self.n).map(|i| (i, step(i))).filter(|&(_, d)| d != 0.0);
        let reach = moves.fold(f64::INFINITY, |reach, (i, d)| {
            reach.min(self.variable(i).room(d) / Float::abs(d))
        });
        -self.team.max(-reach)
    }

    /// The least multiple of a step that rounding leaves usable.
    pub(crate) fn shortest_multiple(&self, step: impl Fn(usize) -> f64) -> f64 {
        let moves = (0..self.n).map(|i| (i, Float::abs(step(i)))).filter(|&(_, d)| d != 0.0);
        let roundings = moves.map(|(i, d)| d / self.variable(i).rounding::<F>());
        LEAST_ROUNDINGS / self.team.max(roundings.fold(0.0, f64::max))
    }

    /// Places the trial point at the projection of `x + step`. `step` is given each variable's old
    /// move and its index. Returns whether the point is finite, and differs from the iterate.
    pub(crate) fn place(&mut self, step: impl Fn(f64, usize) -> f64) -> bool {
        let view = View::new(self.n, &self.current, &self.floor, &self.bounds);
        let (mut has_moved, mut is_finite) = (false, true);
        for (i, (trial, &x)) in self.trial.x.values_mut().iter_mut().zip(view.x).enumerate() {
            let d = step(trial.widen() - x.widen(), i);
            let to =
                num_traits::clamp(F::narrow(x.widen() + d), view.bound(0, i), view.bound(1, i));
            let to = if d == 0.0 { x } else { to };
            (has_moved, is_finite) = (has_moved | (to != x), is_finite & to.is_finite());
            *trial = if to.is_finite() { to } else { x };
        }
        self.team.anywhere([has_moved, !is_finite]) == [true, false]
    }
}
