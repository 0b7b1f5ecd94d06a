//! One objective, differentiated in every way, each written as a user would write it.

use crate::timing::Job;
use anyhow::{Result, ensure};
use echidna::Reverse;
use mspg::{Grid, Oracle, Windows, objective, terms};
use mspg_testset::applications::{Application, chained_rosenbrock, torsion};
use std::{convert::Infallible, hint::black_box};

/// The names of the [`jobs`](Subject::jobs), in order.
pub const FORMS: [&str; 4] = ["hand-coded", "sum of terms", "tape", "echidna"];

/// Writes the gradient at a point. It gets the whole vector, since echidna returns a new one.
type Form<'a> = Box<dyn FnMut(&[f64], &mut Vec<f64>) -> Result<()> + 'a>;

/// A problem whose gradient is timed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Subject {
    /// Chained Rosenbrock.
    Rosenbrock,
    /// Elastic-plastic torsion.
    Torsion,
}

impl Subject {
    /// The problem with `side * side` variables.
    pub fn problem(self, side: usize) -> Result<Application> {
        Ok(match self {
            Self::Rosenbrock => chained_rosenbrock(side * side)?,
            Self::Torsion => torsion(side)?,
        })
    }

    /// An evaluation of its [`problem`](Self::problem) in each of the [`FORMS`], checked against
    /// the hand-coded gradient.
    pub fn jobs(self, problem: &Application) -> Result<Vec<Job<'_>>> {
        let x = problem.start();
        let mut exact = vec![0.0; x.len()];
        problem.hand_coded().evaluate(x, &mut exact)?;

        let [terms, tape, echidna] = match self {
            Self::Rosenbrock => rosenbrock_forms(),
            Self::Torsion => torsion_forms(x.len().isqrt()),
        };
        let mut jobs: Vec<Job<'_>> = Vec::new();
        for (name, mut form) in FORMS.iter().zip([ours(problem.hand_coded()), terms, tape, echidna])
        {
            let mut gradient = vec![f64::NAN; x.len()];
            form(x, &mut gradient)?;
            let close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-12 * b.abs().max(1.0);
            ensure!(
                gradient.iter().zip(&exact).all(close),
                "{self:?}: {name} has another gradient"
            );
            jobs.push(Box::new(move || form(black_box(x), black_box(&mut gradient))));
        }
        Ok(jobs)
    }
}

/// Outside a solver, an oracle runs on one thread.
fn ours<'a>(mut oracle: impl Oracle<Error = Infallible> + 'a) -> Form<'a> {
    Box::new(move |x, gradient| {
        black_box(oracle.evaluate(x, gradient)?);
        Ok(())
    })
}

fn echidna(f: impl Fn(&[Reverse<f64>]) -> Reverse<f64> + 'static) -> Form<'static> {
    Box::new(move |x, gradient| {
        *gradient = echidna::grad(&f, x);
        Ok(())
    })
}

fn rosenbrock_forms() -> [Form<'static>; 3] {
    macro_rules! term {
        ($a:expr, $b:expr) => {
            100.0 * ($b - $a * $a).powi(2) + (1.0 - $a).powi(2)
        };
    }
    [
        ours(terms!(Windows, |_, [a, b]| term!(a, b))),
        ours(objective!(|x: &[T]| x.windows(2).map(|x| term!(x[0], x[1])).sum::<T>())),
        echidna(|x| {
            use num_traits::Float;
            x.windows(2).fold(Reverse::constant(0.0), |sum, x| sum + term!(x[0], x[1]))
        }),
    ]
}

fn torsion_forms(side: usize) -> [Form<'static>; 3] {
    macro_rules! term {
        ($u:expr, $right:expr, $below:expr, $load:expr) => {
            0.5 * (($right - $u).powi(2) + ($below - $u).powi(2)) - $load * $u
        };
    }
    let load = 5.0 / ((side - 1) * (side - 1)) as f64;
    let grid = Grid::new(side, side, [(0, 0), (0, 1), (1, 0)]);
    let nodes = move || (0..side - 1).flat_map(move |i| i * side..(i + 1) * side - 1);
    [
        ours(terms!(grid, move |_, [u, right, below]| term!(u, right, below, load))),
        ours(objective!(move |x: &[T]| nodes()
            .map(|k| term!(x[k], x[k + 1], x[k + side], load))
            .sum::<T>())),
        echidna(move |x| {
            use num_traits::Float;
            nodes().fold(Reverse::constant(0.0), |sum, k| {
                sum + term!(x[k], x[k + 1], x[k + side], load)
            })
        }),
    ]
}
