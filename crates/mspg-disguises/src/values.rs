//! The disguises of the value.

use crate::{
    Disguise,
    interval::Interval,
    problem::{GUARD, Problem},
    random::{self, Random},
};

/// A solver sees unit (f + noise + constant) within the domain, and `outside` elsewhere.
pub(crate) struct Values {
    pub(crate) unit: f64,
    pub(crate) constant: f64,
    /// From its lowest to its highest.
    pub(crate) noise: f64,
    pub(crate) fence: Option<Fence>,
}

pub(crate) struct Fence {
    /// A box in natural coordinates.
    pub(crate) domain: Vec<Interval>,
    pub(crate) outside: f64,
}

impl Values {
    pub(crate) fn draw(
        problem: &Problem,
        start: &[f64],
        decrease: f64,
        disguises: &[Disguise],
        random: &mut Random,
    ) -> Self {
        let has = |disguise| disguises.contains(&disguise);
        let mut draw = |disguise, low, high| has(disguise).then(|| random.log_uniform(low, high));
        let unit = draw(Disguise::ValueUnit, 1e-12, 1e12).unwrap_or(1.0);
        let noise = decrease * draw(Disguise::Noise, 1e-14, 1e-7).unwrap_or(0.0);
        let constant = decrease * draw(Disguise::Constant, 1.0, 1e8).unwrap_or(0.0) * random.sign();

        let fence = (has(Disguise::Wall) || has(Disguise::Nan)).then(|| {
            let top = unit * (constant.abs() + problem.model.value(start).abs() + problem.scale());
            let outside = if has(Disguise::Wall) { f64::max(1e10, 1e3 * top) } else { f64::NAN };
            Fence { domain: domain(problem, start, random), outside }
        });
        Self { unit, constant, noise, fence }
    }

    /// The value that a solver sees, or what it sees instead if the point is outside the domain.
    pub(crate) fn disguise(&self, clean: f64, x: &[f64], z: &[f64]) -> Result<f64, f64> {
        let noise = if self.noise > 0.0 { self.noise * (random::hash(x) - 0.5) } else { 0.0 };
        let value = self.unit * (clean + noise + self.constant);
        let Some(Fence { domain, outside }) = &self.fence else { return Ok(value) };
        // A corner of the box that rises above the wall is outside too, so the wall is never a pit.
        if value >= *outside || !domain.iter().zip(z).all(|(range, &z)| range.contains(z)) {
            return Err(*outside);
        }
        Ok(value)
    }
}

/// A box with the start and the minimum well inside.
fn domain(problem: &Problem, start: &[f64], random: &mut Random) -> Vec<Interval> {
    let interval = |(i, (&a, &b)): (usize, (&f64, &f64))| {
        let mut margin = || random.log_uniform(0.5, 5.0) * (0.2 * (a - b).abs()).max(1.0);
        let floor = if problem.model.is_positive(i) { GUARD } else { f64::NEG_INFINITY };
        Interval { lower: (a.min(b) - margin()).max(floor), upper: a.max(b) + margin() }
    };
    start.iter().zip(&problem.minimum).enumerate().map(interval).collect()
}
