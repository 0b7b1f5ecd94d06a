//! A disguised problem, as a solver sees it.

use crate::{
    Disguise, Family,
    coordinates::{Axis, Coordinates},
    interval::Interval,
    newton,
    problem::{GUARD, Problem},
    random::Random,
    start,
    values::Values,
};
use std::fmt;

/// No case has more variables.
const MAX_SIZE: usize = 200;
const HUGE: f64 = 1e20;

/// A problem with a known answer, in disguise.
pub struct Case {
    /// The seed that gives this case.
    pub seed: u64,
    /// The kind of clean problem.
    pub family: Family,
    /// What hides it.
    pub disguises: Vec<Disguise>,
    /// Whether the solver is to be given the gradient.
    pub has_gradient: bool,
    /// The start, which is within the bounds.
    pub start: Vec<f64>,
    /// The lower bounds, which may be infinite.
    pub lower: Vec<f64>,
    /// The upper bounds, which may be infinite.
    pub upper: Vec<f64>,
    /// A right answer.
    pub minimum: Vec<f64>,
    pub(crate) problem: Problem,
    pub(crate) coordinates: Coordinates,
    pub(crate) values: Values,
    /// The clean decrease from the start to the minimum, capped at the problem's scale.
    pub(crate) decrease: f64,
}

impl Case {
    /// The same seed gives the same case, to the rounding of the platform's `exp` and `ln`.
    pub fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let (has_gradient, disguises) = (random.chance(0.5), Disguise::draw(random));
        // A stream of its own, so that the share of stiff cases changes no other seed's case.
        let mut stiff = Family::draw_stiff(&mut Random::new(!seed));
        // Some families cannot wear some disguises: Weibull has no unbounded variable to split.
        loop {
            let (family, n) = stiff.take().unwrap_or_else(|| Family::draw(random));
            for _ in 0..20 {
                if let Some(case) = Self::draw(seed, family, n, &disguises, random) {
                    return Self { has_gradient, ..case };
                }
            }
        }
    }

    /// Fails if the problem is unsound, a disguise does not fit it, or the start is nearly right.
    fn draw(
        seed: u64,
        family: Family,
        n: usize,
        disguises: &[Disguise],
        random: &mut Random,
    ) -> Option<Self> {
        let has = |disguise| disguises.contains(&disguise);
        let spares = usize::from(has(Disguise::Sum) || has(Disguise::Unused));
        let is_boxed = [Disguise::BoundStart, Disguise::Wall, Disguise::Nan].into_iter().any(has);
        let mut problem = Problem::draw(family, (n - spares).max(1), is_boxed, random)?;
        let mut coordinates = Coordinates::draw(&problem, disguises, random)?;

        let (mut start, mut spare) = (problem.guess(family, random), random.uniform(-1.0, 1.0));
        if has(Disguise::ZeroStart) {
            start::at_zero(&problem, family, &mut coordinates.axes, &mut start)?;
            spare = 0.0;
        }
        if has(Disguise::BoundStart) {
            let stay = has(Disguise::ZeroStart);
            start::on_bounds(&mut problem, coordinates.partner, stay, &mut start, random)?;
        }
        let height = problem.model.value(&start) - problem.value;
        // A penalty's start is well off its constraints.
        let least = if family == Family::Penalty { 10.0 } else { 1e-2 };
        if height < least * problem.scale() {
            return None;
        }
        let decrease = height.min(problem.scale());

        let values = Values::draw(&problem, &start, decrease, disguises, random);
        let (mut lower, mut upper) = bounds(&problem, &coordinates.axes, values.fence.is_some());
        let minimum = coordinates.disguise(&problem.minimum, spare);
        if has(Disguise::HugeBounds) {
            // An offset and a unit together can pass 1e20.
            let fits = minimum.iter().all(|x| x.abs() < 1e-2 * HUGE);
            let mut open =
                lower.iter_mut().chain(&mut upper).filter(|x| x.is_infinite()).peekable();
            open.peek().filter(|_| fits)?;
            open.for_each(|x| *x = HUGE.copysign(*x));
        }
        // An offset can make one ulp wider than the valley, and then any point would be right.
        let ulp_effect = coordinates.ulp_effect(&problem, &minimum);
        if problem.stiffness.is_some() && ulp_effect > 1e-6 * decrease {
            return None;
        }
        Some(Self {
            seed,
            family,
            disguises: disguises.to_vec(),
            has_gradient: false,
            start: coordinates.disguise(&start, spare),
            lower,
            upper,
            minimum,
            problem,
            coordinates,
            values,
            decrease,
        })
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.start.len()
    }

    /// Whether it has no disguise.
    pub fn is_plain(&self) -> bool {
        self.disguises.is_empty()
    }

    /// The objective.
    pub fn value(&self, x: &[f64]) -> f64 {
        self.evaluate(x, None).unwrap_or_else(|outside| outside)
    }

    /// The objective, to the same bits, and its gradient without the noise.
    pub fn value_and_gradient(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.fill(0.0);
        let value = self.evaluate(x, Some(&mut gradient[..self.problem.minimum.len()]));
        self.coordinates.pull_back(gradient, self.values.unit);
        // The gradient is zero on a wall, and NaN with a NaN.
        value.inspect_err(|outside| gradient.fill(0.0 * outside)).unwrap_or_else(|outside| outside)
    }

    /// Passes each entry of the Hessian to `add`, with its row and column. Those of penalties and
    /// valleys are exact. The rest are differences in natural coordinates, with about seven digits.
    pub fn hessian(&self, x: &[f64], mut add: impl FnMut(usize, usize, f64)) {
        let Coordinates { axes, partner } = &self.coordinates;
        let z = &mut [0.0; MAX_SIZE][..self.problem.minimum.len()];
        self.coordinates.reveal(x, z);
        let clean = newton::hessian(&*self.problem.model, z);
        let natural =
            || (0..x.len()).filter_map(|i| Some((i, if i < z.len() { i } else { (*partner)? })));
        for ((i, row), (j, column)) in natural().flat_map(|a| natural().map(move |b| (a, b))) {
            add(i, j, self.values.unit * clean[(row, column)] / axes[i].unit / axes[j].unit);
        }
    }

    /// The error is the value outside the domain.
    pub(crate) fn evaluate(&self, x: &[f64], gradient: Option<&mut [f64]>) -> Result<f64, f64> {
        let z = &mut [0.0; MAX_SIZE][..self.problem.minimum.len()];
        self.coordinates.reveal(x, z);
        self.values.disguise(self.problem.model.evaluate(z, gradient), x, z)
    }
}

/// The bounds on x. Those who write a wall or NaN do so in place of a bound that guards a sigma.
fn bounds(problem: &Problem, axes: &[Axis], fenced: bool) -> (Vec<f64>, Vec<f64>) {
    let ends = |(axis, bounds): (&Axis, &Interval)| {
        let lower = if fenced && bounds.lower == GUARD { f64::NEG_INFINITY } else { bounds.lower };
        (axis.x(lower), axis.x(bounds.upper))
    };
    axes.iter().zip(problem.bounds.iter().chain([&Interval::ALL])).map(ends).unzip()
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let active = if self.problem.has_active_bounds() { ", active bounds" } else { "" };
        let gradient = if self.has_gradient { "gradient" } else { "no gradient" };
        let names: Vec<_> = self.disguises.iter().map(|disguise| disguise.name()).collect();
        let disguises = if self.is_plain() { "plain".into() } else { names.join(", ") };
        write!(f, "{}, n = {}{active}, {gradient}: {disguises}", self.family.name(), self.size())
    }
}
