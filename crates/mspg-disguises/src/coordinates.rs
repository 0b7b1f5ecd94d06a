//! The map between a solver's variables x and the natural ones z.

use crate::{Disguise, interval::Interval, problem::Problem, random::Random};

/// x = origin + unit z.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    pub(crate) origin: f64,
    pub(crate) unit: f64,
}

impl Axis {
    pub(crate) fn x(self, z: f64) -> f64 {
        self.origin + self.unit * z
    }

    /// The subtraction is exact near a far origin, as in `t - t0`.
    pub(crate) fn z(self, x: f64) -> f64 {
        (x - self.origin) / self.unit
    }
}

pub(crate) struct Coordinates {
    /// One for each natural variable, and then that of the redundant one, if any.
    pub(crate) axes: Vec<Axis>,
    /// The natural variable that the redundant one is added to.
    pub(crate) partner: Option<usize>,
}

impl Coordinates {
    /// Fails if a sum is wanted and every variable has a bound, which the sum would get round.
    pub(crate) fn draw(
        problem: &Problem,
        disguises: &[Disguise],
        random: &mut Random,
    ) -> Option<Self> {
        let has = |disguise| disguises.contains(&disguise);
        let n = problem.minimum.len();
        let mut partner = None;
        if has(Disguise::Sum) {
            let first = random.integer(0..=n - 1);
            partner =
                Some((first..n).chain(0..first).find(|&i| problem.bounds[i] == Interval::ALL)?);
        }

        let common = if has(Disguise::CommonUnit) { random.log_uniform(1e-12, 1e12) } else { 1.0 };
        let axis = |_| Axis {
            origin: 0.0,
            unit: if has(Disguise::MixedUnits) { random.log_uniform(1e-12, 1e12) } else { common },
        };
        let size = n + usize::from(has(Disguise::Sum) || has(Disguise::Unused));
        let mut axes: Vec<_> = (0..size).map(axis).collect();
        if has(Disguise::Offset) {
            for i in random.some(n) {
                axes[i].origin = axes[i].unit * random.sign() * random.log_uniform(10.0, 1e10);
            }
        }
        Some(Self { axes, partner })
    }

    /// The x of a natural point, with the redundant variable at `spare` widths.
    pub(crate) fn disguise(&self, z: &[f64], spare: f64) -> Vec<f64> {
        let mut z = [z, &[spare]].concat();
        if let Some(i) = self.partner {
            z[i] -= spare;
        }
        self.axes.iter().zip(z).map(|(axis, z)| axis.x(z)).collect()
    }

    pub(crate) fn reveal(&self, x: &[f64], z: &mut [f64]) {
        assert_eq!(x.len(), self.axes.len(), "the point has the wrong number of variables");
        z.iter_mut().zip(&self.axes).zip(x).for_each(|((z, axis), &x)| *z = axis.z(x));
        if let Some(i) = self.partner {
            z[i] += self.axes[z.len()].z(x[z.len()]);
        }
    }

    /// The change in the clean value from one ulp of each variable, at the minimum.
    pub(crate) fn ulp_effect(&self, problem: &Problem, minimum: &[f64]) -> f64 {
        let change = |i: usize| {
            let size = minimum[i].abs();
            let ulp = (size.next_up() - size) / self.axes[i].unit;
            ulp * (problem.gradient[i].abs() + 0.5 * ulp * problem.curvatures[i])
        };
        (0..problem.minimum.len()).map(change).sum()
    }

    /// Turns a gradient in z, padded with zero to the size of x, into `factor` times that in x.
    pub(crate) fn pull_back(&self, gradient: &mut [f64], factor: f64) {
        if let Some(i) = self.partner {
            gradient[self.axes.len() - 1] = gradient[i];
        }
        gradient.iter_mut().zip(&self.axes).for_each(|(g, axis)| *g *= factor / axis.unit);
    }
}
