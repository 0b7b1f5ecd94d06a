//! Curved valleys, of which Rosenbrock's function is one.
//!
//! Each link ties a variable to a function of an earlier one, so the links form trees. If those
//! functions are monotone, there is one local minimum in any box about the centre: the variable
//! that is furthest along the valley can always move back. If they are not, the residuals are still
//! coordinates, so there is one stationary point; but a bound could cut the valley in two.

use super::{Model, Stiffness, warp::Warp};
use crate::random::Random;
use nalgebra::DMatrix;

/// Σ d_i² over the anchored variables + m·d + w Σ r², where d = z - c and r is a link's residual.
pub(crate) struct Valley {
    centre: Vec<f64>,
    multipliers: Vec<f64>,
    anchored: Vec<usize>,
    steepness: f64,
    links: Vec<Link>,
}

/// r = d_child - gain warp(z_parent).
struct Link {
    parent: usize,
    child: usize,
    gain: f64,
    warp: Warp,
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// Each variable follows the one before, and all are anchored: the chained Rosenbrock function.
    Chain,
    /// Valleys of two variables: the extended Rosenbrock function.
    Pairs,
    /// All variables follow the first: one curve through the whole space.
    Star,
}

impl Valley {
    /// The minimum is at `centre`, where the gradient is `multipliers`, those of the bounds.
    /// Only a valley that no bound or wall will cut may be nonmonotone.
    pub(crate) fn new(
        centre: &[f64],
        multipliers: &[f64],
        is_nonmonotone: bool,
        random: &mut Random,
    ) -> Self {
        use Layout::*;
        // A nonmonotone chain has other minima, as the chained Rosenbrock function does.
        let layout =
            random.pick(if is_nonmonotone { &[Pairs, Star] } else { &[Chain, Chain, Pairs, Star] });
        let parent = |i: usize| match layout {
            Chain => i.checked_sub(1),
            Pairs => (i % 2 == 1).then(|| i - 1),
            Star => (i > 0).then_some(0),
        };
        let warp = if is_nonmonotone { Warp::nonmonotone } else { Warp::increasing };
        let link = |child| {
            let parent = parent(child)?;
            let gain = random.sign() * random.log_uniform(0.5, 2.0);
            Some(Link { parent, child, gain, warp: warp(centre[parent], random) })
        };
        let variables = || 0..centre.len();
        Self {
            links: variables().filter_map(link).collect(),
            centre: centre.into(),
            multipliers: multipliers.into(),
            anchored: variables().filter(|&i| layout == Chain || parent(i).is_none()).collect(),
            steepness: random.log_uniform(1e1, 1e8),
        }
    }

    fn residual(&self, link: &Link, z: &[f64]) -> f64 {
        z[link.child] - self.centre[link.child] - link.gain * link.warp.value(z[link.parent])
    }
}

impl Model for Valley {
    fn evaluate(&self, z: &[f64], mut gradient: Option<&mut [f64]>) -> f64 {
        let d = |i: usize| z[i] - self.centre[i];
        let mut value = (0..z.len()).map(|i| self.multipliers[i] * d(i)).sum::<f64>()
            + self.anchored.iter().map(|&i| d(i) * d(i)).sum::<f64>();
        if let Some(gradient) = &mut gradient {
            gradient.iter_mut().zip(&self.multipliers).for_each(|(g, m)| *g += m);
            self.anchored.iter().for_each(|&i| gradient[i] += 2.0 * d(i));
        }
        for link in &self.links {
            let residual = self.residual(link, z);
            value += self.steepness * residual * residual;
            if let Some(gradient) = &mut gradient {
                let factor = 2.0 * self.steepness * residual;
                gradient[link.child] += factor;
                gradient[link.parent] -=
                    factor * link.gain * link.warp.derivatives(z[link.parent]).0;
            }
        }
        value
    }

    fn exact_hessian(&self, z: &[f64]) -> Option<DMatrix<f64>> {
        let mut hessian = DMatrix::zeros(z.len(), z.len());
        self.anchored.iter().for_each(|&i| hessian[(i, i)] = 2.0);
        for link @ &Link { parent, child, gain, .. } in &self.links {
            let (first, second) = link.warp.derivatives(z[parent]);
            let (first, second, factor) = (gain * first, gain * second, 2.0 * self.steepness);
            hessian[(child, child)] += factor;
            hessian[(child, parent)] -= factor * first;
            hessian[(parent, child)] -= factor * first;
            hessian[(parent, parent)] += factor * (first * first - self.residual(link, z) * second);
        }
        Some(hessian)
    }

    fn stiffness(&self) -> Option<Stiffness> {
        let squared_error = |link: &Link| (link.gain * link.warp.rounding()).powi(2);
        Some(Stiffness {
            scale: self.anchored.len() as f64,
            rounding: self.steepness * self.links.iter().map(squared_error).sum::<f64>(),
        })
    }
}
