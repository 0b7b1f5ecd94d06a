//! A clean problem: a model, its bounds and its minimum.

use crate::{
    interval::Interval,
    models::{Family, Model, Penalty, Quadratic, Stiffness, Valley},
    newton,
    random::Random,
};

/// The lower bound that keeps a positive variable off its singularity.
pub(crate) const GUARD: f64 = 0.01;

pub(crate) struct Problem {
    pub(crate) model: Box<dyn Model>,
    pub(crate) bounds: Vec<Interval>,
    pub(crate) minimum: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) gradient: Vec<f64>,
    /// The size of the Hessian's diagonal, at the minimum.
    pub(crate) curvatures: Vec<f64>,
    pub(crate) stiffness: Option<Stiffness>,
}

impl Problem {
    /// Fails if the data put the minimum outside the natural region, or it is not found.
    /// `is_boxed` says that a disguise will add bounds or walls.
    pub(crate) fn draw(
        family: Family,
        n: usize,
        is_boxed: bool,
        random: &mut Random,
    ) -> Option<Self> {
        let active = random.chance(0.35);
        let is_nonmonotone = family == Family::Valley && !active && !is_boxed && random.chance(0.6);
        let (model, mut bounds, minimum) = match family.sample(n, random) {
            Some((model, truth)) => fit(model, &truth, active, random),
            None => constructed(family, n, active, is_nonmonotone, random),
        };
        if !is_nonmonotone && random.chance(0.3) {
            for (bounds, z) in bounds.iter_mut().zip(&minimum) {
                let mut room = || random.log_uniform(1.0, 30.0);
                *bounds = bounds.intersect(Interval { lower: z - room(), upper: z + room() });
            }
        }
        let problem = Self {
            value: model.value(&minimum),
            gradient: model.gradient(&minimum),
            curvatures: newton::hessian(&*model, &minimum).diagonal().abs().as_slice().into(),
            stiffness: model.stiffness(),
            model,
            bounds,
            minimum,
        };
        (0..problem.minimum.len()).all(|i| problem.is_sound(i)).then_some(problem)
    }

    fn is_sound(&self, i: usize) -> bool {
        let (z, gradient) = (self.minimum[i], self.gradient[i]);
        let natural = z.abs() < 20.0 && (z > 0.2 || !self.model.is_positive(i));
        natural
            && (self.bounds[i].is_active(z, gradient)
                || gradient.abs() <= 1e-6 * self.curvatures[i])
    }

    pub(crate) fn has_active_bounds(&self) -> bool {
        (0..self.minimum.len()).any(|i| self.bounds[i].is_active(self.minimum[i], self.gradient[i]))
    }

    /// The typical rise when every variable moves one width from the minimum. In a stiff problem
    /// it is the rise along the valley, since that across it says nothing of a point's distance.
    pub(crate) fn scale(&self) -> f64 {
        self.stiffness
            .map_or_else(|| 0.5 * self.curvatures.iter().sum::<f64>(), |stiff| stiff.scale)
    }

    /// A guess within the bounds.
    pub(crate) fn guess(&self, family: Family, random: &mut Random) -> Vec<f64> {
        let spread = random.log_uniform(0.3, family.spread());
        let guess = |(i, &z): (usize, &f64)| {
            let (low, high) = if self.model.is_positive(i) {
                (z / (1.0 + spread), z * (1.0 + spread))
            } else {
                (z - spread, z + spread)
            };
            random.uniform(self.bounds[i].clamp(low), self.bounds[i].clamp(high))
        };
        self.minimum.iter().enumerate().map(guess).collect()
    }
}

type Solved = (Box<dyn Model>, Vec<Interval>, Vec<f64>);

/// Chooses the minimum and the multipliers of its bounds, and builds a model about them.
fn constructed(
    family: Family,
    n: usize,
    active: bool,
    is_nonmonotone: bool,
    random: &mut Random,
) -> Solved {
    let n = if matches!(family, Family::Penalty | Family::Valley) { n.max(2) } else { n };
    let mut centre: Vec<_> = (0..n).map(|_| random.uniform(-2.0, 2.0)).collect();
    let (mut bounds, mut multipliers) = (vec![Interval::ALL; n], vec![0.0; n]);
    // A minimum at zero has no size for a relative test to use.
    if random.chance(0.2) {
        random.some(n).into_iter().for_each(|i| centre[i] = 0.0);
    }
    if active {
        for i in random.some(n) {
            multipliers[i] = random.sign() * random.log_uniform(1e-3, 1.0);
            bounds[i].cut(centre[i], multipliers[i]);
        }
    }
    let model: Box<dyn Model> = match family {
        Family::Penalty => Box::new(Penalty::new(&centre, &multipliers, random)),
        Family::Valley => Box::new(Valley::new(&centre, &multipliers, is_nonmonotone, random)),
        _ => Box::new(Quadratic::new(family, &centre, &multipliers, random)),
    };
    (model, bounds, centre)
}

fn fit(model: Box<dyn Model>, truth: &[f64], active: bool, random: &mut Random) -> Solved {
    let mut bounds = vec![Interval::ALL; truth.len()];
    (0..truth.len()).filter(|&i| model.is_positive(i)).for_each(|i| bounds[i].lower = GUARD);
    let mut minimum = newton::descend(&*model, &bounds, truth, 0.0);
    if active {
        for i in random.some(truth.len()) {
            let shift = random.sign() * random.uniform(0.05, 0.4);
            minimum[i] = bounds[i].clamp(minimum[i] + shift);
            bounds[i].cut(minimum[i], shift);
        }
        minimum = newton::descend(&*model, &bounds, &minimum, 0.0);
    }
    (model, bounds, minimum)
}
