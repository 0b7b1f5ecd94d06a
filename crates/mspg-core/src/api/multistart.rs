//! Runs from many starts, and the distinct minima among their results.

use super::solver::Solver;
use crate::{
    finite_differences::Differences,
    oracle::{Context, Oracle},
    problem::{Bounds, Coordinates, Error, Real, Solution, Workers, check_length},
};
use alloc::{vec, vec::Vec};
use core::convert::Infallible;

/// Two results within this many step tolerances are one: each is good to about one.
const SAME: f64 = 10.0;
/// Near zero, the tolerance applies to this share of the starts' spread, as it does in a run.
const FLOOR: f64 = 1e-4;
/// Two within this share of their size and the spread may be one flat minimum.
const NEAR: f64 = 1e-3;
/// Where to look for a hill between them. Not the midpoint, where a symmetric objective may have a
/// third minimum.
const BETWEEN: f64 = 0.38;
/// A hill rises by more than this many roundings of the value.
const HILL: f64 = 100.0;

/// What [`Solver::minimize_many`] found. Every start appears once, by its index.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minima<F = f64, E = Infallible> {
    /// The distinct points at which runs converged, lowest first.
    pub minima: Vec<Minimum<F>>,
    /// The runs that did not converge, lowest first.
    pub unconverged: Vec<(usize, Solution<F>)>,
    /// The starts that gave an error.
    pub failures: Vec<(usize, Error<E>)>,
}

/// A local minimum, and the starts that lead to it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minimum<F = f64> {
    /// The lowest of their results.
    pub solution: Solution<F>,
    /// Their indices, in order.
    pub starts: Vec<usize>,
}

impl<F: Real, E> Minima<F, E> {
    /// The lowest minimum, if any run converged.
    pub fn best(&self) -> Option<&Solution<F>> {
        self.minima.first().map(|minimum| &minimum.solution)
    }
}

type StartResult<F, E> = Result<Solution<F>, Error<E>>;

impl Solver {
    /// Minimises a clone of `objective` from each start, in parallel. The limits apply to each run,
    /// and the result has the same bits on any number of threads.
    ///
    /// Two results are one minimum if they agree to within ten step tolerances; or if they are
    /// within a thousandth of the starts' spread, and one more evaluation finds no hill between.
    ///
    /// ```
    /// use mspg_core::{Bounds, Solver, without_gradient};
    ///
    /// let f = without_gradient(|x: &[f64]| (x[0] * x[0] - 1.0).powi(2) + 0.1 * x[0]);
    /// let bounds = Bounds::uniform(-2.0, 2.0);
    /// let found = Solver::new().minimize_many(f, &bounds.sample(1, 20, 7)?, &bounds)?;
    /// assert_eq!(found.minima.len(), 2);
    /// assert!(found.minima[0].solution.x[0] < 0.0);
    /// # Ok::<(), mspg_core::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// No starts, starts of different lengths, bad bounds or a bad option. An error in one run is
    /// kept in [`Minima::failures`].
    pub fn minimize_many<F: Real, O>(
        &self,
        mut objective: O,
        starts: &[impl Coordinates<F>],
        bounds: &Bounds<F>,
    ) -> Result<Minima<F, O::Error>, Error<O::Error>>
    where
        O: Oracle<F, Error: Send> + Clone + Sync,
    {
        self.options.check()?;
        let starts: Vec<&[F]> = starts.iter().map(|start| start.coordinates()).collect();
        Error::check_option(
            "the number of starts",
            starts.len(),
            !starts.is_empty(),
            "at least 1",
        )?;
        let n = starts[0].len();
        starts.iter().try_for_each(|start| check_length("a start", n, start.len()))?;
        bounds.check(n)?;

        let (workers, alone) = (Workers::new(self.options.threads), self.clone().threads(1));
        let outcomes =
            map(&workers, &starts, &|start| alone.minimize(objective.clone(), start, bounds));
        let mut found =
            Minima { minima: Vec::new(), unconverged: Vec::new(), failures: Vec::new() };
        let mut solutions = Vec::new();
        for (index, outcome) in outcomes.into_iter().enumerate() {
            match outcome {
                Ok(solution) => solutions.push((index, solution)),
                Err(error) => found.failures.push((index, error)),
            }
        }
        solutions.sort_by(|(_, a), (_, b)| a.value.widen().total_cmp(&b.value.widen()));

        let spreads: Vec<f64> = (0..n)
            .map(|i| spread(starts.iter().map(|start| bounds.project(i, start[i]).widen())))
            .collect();
        let tolerance = self.options.step_tolerance::<F>();
        for (index, solution) in solutions {
            if !solution.status.is_converged() {
                found.unconverged.push((index, solution));
                continue;
            }
            let mut known = found.minima.iter_mut();
            match known.find(|known| {
                is_same(&known.solution, &solution, &spreads, tolerance, &mut objective)
            }) {
                Some(known) => known.starts.push(index),
                None => found.minima.push(Minimum { solution, starts: vec![index] }),
            }
        }
        found.minima.iter_mut().for_each(|minimum| minimum.starts.sort_unstable());
        Ok(found)
    }
}

fn map<F: Real, E: Send>(
    workers: &Workers,
    starts: &[&[F]],
    run: &(dyn Fn(&[F]) -> StartResult<F, E> + Sync),
) -> Vec<StartResult<F, E>> {
    if let [start] = starts {
        return vec![run(start)];
    }
    let (left, right) = starts.split_at(starts.len() / 2);
    let (mut left, right) = workers.join(|| map(workers, left, run), || map(workers, right, run));
    left.extend(right);
    left
}

fn spread(values: impl Iterator<Item = f64>) -> f64 {
    let finite = values.filter(|value| value.is_finite());
    let (least, most) = finite
        .fold((f64::MAX, f64::MIN), |(least, most), value| (least.min(value), most.max(value)));
    (most - least).max(0.0)
}

fn is_same<F: Real>(
    lower: &Solution<F>,
    higher: &Solution<F>,
    spreads: &[f64],
    tolerance: f64,
    objective: &mut impl Oracle<F>,
) -> bool {
    let pairs = || lower.x.iter().copied().zip(higher.x.iter().copied());
    let is_within = |of_size: f64, of_spread: f64| {
        pairs().zip(spreads).all(|((a, b), spread)| {
            (a - b).abs().widen() <= of_size * a.abs().max(b.abs()).widen() + of_spread * spread
        })
    };
    if is_within(SAME * tolerance, FLOOR * tolerance) {
        return true;
    }
    if !is_within(NEAR, NEAR) {
        return false;
    }
    let between =
        |(i, (a, b)): (usize, (F, F))| lower.bounds.project(i, a + (b - a) * F::narrow(BETWEEN));
    let x: Vec<F> = pairs().enumerate().map(between).collect();
    let differences = Differences { calls_left: 0, ..Differences::outside_a_run(&lower.bounds) };
    let workers = Workers::new(Some(1));
    let mut context = Context::new(&workers, differences);
    let level = higher.value + higher.value.abs() * F::narrow(HILL * F::ROUNDING);
    objective.evaluate_in(&mut context, &x, &mut x.clone()).is_ok_and(|value| value <= level)
}
