//! A disguised fit, as a solver sees it.

use super::{
    Disguise, Family, Form, Loss, Residuals, Spare, Variables,
    coordinates::Frame,
    models::{Model, Parameter},
    polish::LocalMinimum,
    problem::Problem,
};
use crate::random::Random;
use std::fmt;

/// A fit with a known answer, in disguise.
pub struct Case {
    /// The seed that gives this case.
    pub seed: u64,
    /// How it is to be written.
    pub form: Form,
    /// The kind of model.
    pub family: Family,
    /// What hides it.
    pub disguises: Vec<Disguise>,
    /// The model and the data.
    pub residuals: Residuals,
    /// The weights of the squares, if it has any.
    pub weights: Option<Vec<f64>>,
    /// The loss.
    pub loss: Loss,
    /// Its scale, as a weighted residual.
    pub loss_scale: f64,
    /// The standard deviation of a weighted residual, if the solver is to be told it.
    pub noise: Option<f64>,
    /// The evaluations after which the run is to be saved, loaded and resumed.
    pub pause: Option<usize>,
    /// The start, which is within the bounds.
    pub start: Vec<f64>,
    /// The lower bounds, which may be infinite.
    pub lower: Vec<f64>,
    /// The upper bounds, which may be infinite.
    pub upper: Vec<f64>,
    /// A right answer.
    pub minimum: Vec<f64>,
    pub(super) problem: Problem,
    pub(super) frame: Frame,
    /// The minimum in natural coordinates.
    pub(super) bottom: LocalMinimum,
    /// The relative error of the best differences, or zero for a form that takes none.
    pub(super) difference_error: f64,
}

impl Case {
    /// The same seed gives the same case, to the rounding of the platform's `exp` and `ln`.
    pub fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let form = Form::draw(random);
        loop {
            // Some disguises together leave nothing that double precision resolves.
            let disguises = Disguise::draw(form, random);
            for _ in 0..10 {
                let family = random.pick(&Family::ALL);
                if let Some(case) =
                    (0..3).find_map(|_| Self::draw(form, family, &disguises, random))
                {
                    return Self { seed, ..case };
                }
            }
        }
    }

    /// Fails if a disguise does not fit the model, or the answer cannot be resolved.
    fn draw(
        form: Form,
        family: Family,
        disguises: &[Disguise],
        random: &mut Random,
    ) -> Option<Self> {
        let has = |disguise| disguises.contains(&disguise);
        let model = Model::draw(family, random);
        let frame = Frame::draw(&model, disguises, random)?;
        let robust = random.pick(&[Loss::Huber, Loss::Cauchy, Loss::SoftL1, Loss::Arctan]);
        let loss = if has(Disguise::Outliers) { robust } else { Loss::Linear };
        let mut problem = Problem::draw(family, model, loss, disguises, random)?;

        let mut rows = problem.rows.clone();
        for (raw, natural) in rows.iter_mut().zip(&mut problem.rows) {
            // The judge's data are rounded as the solver's are.
            for (j, axis) in frame.columns.iter().enumerate() {
                raw[j] = axis.x(natural[j]);
                natural[j] = axis.z(raw[j]);
            }
        }
        let truth: Vec<_> = problem.model.parameters.iter().map(|p| p.truth).collect();
        let bottom = settle(&problem, &truth)?;
        let variables = variables(&problem, &frame, &bottom.z, disguises, random);

        let is_known = random.chance(0.25);
        let is_weighted = problem.factors.iter().any(|&factor| factor != 1.0)
            || (is_known && matches!(form, Form::CurveFit { .. }));
        let sigma = problem.noise * frame.columns[0].unit;
        let weights = problem.factors.iter().map(|factor| (factor / sigma).powi(2));
        let noise = if is_weighted { 1.0 } else { sigma };
        let calls = if form.is_differenced() { truth.len() as f64 + 1.0 } else { 1.0 };
        let mut case = Self {
            seed: 0,
            form,
            family,
            disguises: disguises.to_vec(),
            weights: is_weighted.then(|| weights.collect()),
            loss,
            loss_scale: noise * problem.loss_scale / problem.noise,
            noise: is_known.then_some(noise),
            pause: has(Disguise::Resumed).then(|| random.log_uniform(1.0, 15.0 * calls) as usize),
            start: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            minimum: variables.of(&frame.raw(&bottom.z)),
            residuals: Residuals { formula: problem.model.residual.clone(), variables, rows },
            problem,
            frame,
            bottom,
            difference_error: 0.0,
        };
        case.start = case.guess(random)?;
        if case.draw_bounds(random)? {
            case.bottom = settle(&case.problem, &case.bottom.z)?;
            case.minimum = case.disguise(&case.bottom.z);
            case.snap_minimum();
        }
        case.difference_error = case.check_precision()?;
        case.has_fair_start().then_some(case)
    }

    /// Zeros and bounds can move a start far, most of all where an offset mixes the parameters.
    /// That is fair only for a parameter in which the objective is convex.
    fn has_fair_start(&self) -> bool {
        let is_fair =
            |(&z, p): (&f64, &Parameter)| p.is_near(z) || (p.is_linear() && self.loss.is_convex());
        self.reveal(&self.start).iter().zip(&self.problem.model.parameters).all(is_fair)
    }

    /// A start such as a user gives: each parameter read roughly off a plot, or zeros, or ones.
    fn guess(&self, random: &mut Random) -> Option<Vec<f64>> {
        let (parameters, variables) = (&self.problem.model.parameters, &self.residuals.variables);
        // The manual says to start near the answer with a loss that is not convex.
        let reach = if self.loss.is_convex() { 1.0 } else { (3.0 * self.problem.noise).min(1.0) };
        let near = parameters.iter().map(|p| p.truth + reach * p.width * random.uniform(-1.0, 1.0));
        let mut start = self.disguise(&near.collect::<Vec<_>>());
        if self.problem.is_convex() && random.chance(0.4) {
            start = variables.of(&vec![1.0; parameters.len()]);
        }
        if let Some(spare) = variables.spare.filter(|_| random.chance(0.5)) {
            let share = random.uniform(0.2, 0.8);
            match spare {
                Spare::Sum(i) => start[parameters.len()] = share * start[i],
                _ => start[parameters.len()] = share,
            }
            match spare {
                Spare::Sum(i) => start[i] -= start[parameters.len()],
                Spare::Product(i) => start[i] /= share,
                Spare::Unused => {}
            }
        }
        if self.has(Disguise::ZeroStart) {
            let linear: Vec<_> =
                (0..parameters.len()).filter(|&i| parameters[i].is_linear()).collect();
            let (certain, share) = (*linear.first()?, random.pick(&[0.5, 1.0]));
            let chosen = linear.into_iter().filter(|&i| i == certain || random.chance(share));
            chosen.for_each(|i| start[i] = 0.0);
        }
        Some(start)
    }

    /// The number of variables.
    pub fn size(&self) -> usize {
        self.start.len()
    }

    /// Whether it wears this disguise.
    pub fn has(&self, disguise: Disguise) -> bool {
        self.disguises.contains(&disguise)
    }

    pub(super) fn disguise(&self, z: &[f64]) -> Vec<f64> {
        self.residuals.variables.of(&self.frame.raw(z))
    }

    pub(super) fn reveal(&self, x: &[f64]) -> Vec<f64> {
        self.frame.natural(&self.residuals.variables.parameters(x))
    }

    /// How far a guess of this variable may be out, with the others fixed.
    pub(super) fn width(&self, i: usize) -> f64 {
        let unit = self.frame.parameters[i].unit * self.residuals.variables.units[i];
        self.problem.model.parameters[i].width * unit
    }
}

/// The minimum near `z`, to all the digits of the value.
fn settle(problem: &Problem, z: &[f64]) -> Option<LocalMinimum> {
    let bottom =
        problem.polish(z, 1e-12 * problem.scale(problem.noise.powi(2) * problem.rows.len() as f64));
    let is_near = bottom.z.iter().zip(&problem.model.parameters).all(|(&z, p)| p.is_near(z));
    (bottom.is_converged && is_near).then_some(bottom)
}

fn variables(
    problem: &Problem,
    frame: &Frame,
    minimum: &[f64],
    disguises: &[Disguise],
    random: &mut Random,
) -> Variables {
    let has = |disguise| disguises.contains(&disguise);
    let (n, raw) = (minimum.len(), frame.raw(minimum));
    let unit = |_| if has(Disguise::Units) { random.log_uniform(1e-12, 1e12) } else { 1.0 };
    let (units, mut origins): (Vec<_>, _) = ((0..n).map(unit).collect(), vec![0.0; n]);
    for i in random.some(n) {
        if has(Disguise::Offset) {
            let width = problem.model.parameters[i].width * frame.parameters[i].unit;
            origins[i] = units[i] * width * random.sign() * random.log_uniform(10.0, 1e9);
        } else if has(Disguise::ZeroOptimum) {
            origins[i] = -units[i] * raw[i];
        }
    }
    let partner = random.integer(0..=n - 1);
    let spare = disguises.iter().find_map(|disguise| match disguise {
        Disguise::Sum => Some(Spare::Sum(partner)),
        Disguise::Product => Some(Spare::Product(partner)),
        Disguise::Unused => Some(Spare::Unused),
        _ => None,
    });
    Variables { origins, units, spare }
}

impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = |&disguise: &Disguise| match disguise {
            Disguise::Outliers => self.loss.name(),
            _ => disguise.name(),
        };
        let names: Vec<_> = self.disguises.iter().map(name).collect();
        let disguises = if names.is_empty() { "plain".into() } else { names.join(", ") };
        let (m, n) = (self.residuals.rows.len(), self.size());
        write!(f, "{}, {m} by {n}, {}: {disguises}", self.family.name(), self.form.name())
    }
}
