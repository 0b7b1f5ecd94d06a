use super::{observer::Iteration, slices::SlicedRun, solver::Solver};
use crate::{
    kernels::level,
    oracle::{Oracle, with_gradient},
    problem::{Bounds, Method, Ranks, Real, Solution, Team},
};
use alloc::{sync::Arc, vec::Vec};
use core::{
    convert::Infallible,
    ops::ControlFlow,
    sync::atomic::{AtomicUsize, Ordering::Relaxed},
};
use fearless_simd::Level;

/// A chain of quartic springs with uneven loads, many of whose variables end on a bound.
fn chain<F: Real>() -> impl Oracle<F, Error = Infallible> {
    with_gradient(|x: &[F], g: &mut [F]| {
        let mut value = F::zero();
        for i in 1..x.len() {
            let (stretch, load) = (x[i] - x[i - 1], F::narrow((i * 37 % 11) as f64 - 5.0));
            let tension = stretch + stretch.powi(3);
            value = value + stretch.powi(2) * F::narrow(0.5) + stretch.powi(4) * F::narrow(0.25)
                - load * x[i];
            (g[i - 1], g[i]) = (g[i - 1] - tension, g[i] + tension - load);
        }
        value
    })
}

fn solve<F: Real>(method: Method, n: usize, level: Level) -> Solution<F> {
    let upper: Vec<F> = (0..n).map(|i| F::narrow(0.3 + (i % 7) as f64 * 0.2)).collect();
    let (start, bounds) =
        (alloc::vec![F::narrow(0.1); n], Bounds::new(alloc::vec![-F::one(); n], upper));
    let mut run = Solver::new().method(method).max_iterations(60).start(&start, &bounds).unwrap();
    run.state.space.executor.level = level;
    run.solve(chain()).unwrap().clone()
}

#[test]
fn portable_code_gives_the_bits_of_vector_code() {
    for method in [Method::Auto, Method::Mspg, Method::Spg2, Method::Newton] {
        for n in [3, 8, 21, 32, 77, if method == Method::Newton { 130 } else { 8200 }] {
            let both = |level| (solve::<f64>(method, n, level), solve::<f32>(method, n, level));
            let expected = both(Level::fallback());
            assert!(expected.0.iterations > 0 && both(level()) == expected, "{method}, n = {n}");
        }
    }
}

/// One rank, which counts its collective calls.
struct Counting(Arc<AtomicUsize>);

impl Ranks for Counting {
    fn rank(&self) -> usize {
        0
    }

    fn count(&self) -> usize {
        1
    }

    fn gather(&self, own: &[f64], all: &mut [f64]) {
        self.0.fetch_add(1, Relaxed);
        all.copy_from_slice(own);
    }
}

const N: usize = 700;

/// Solves on one rank, and gives the evaluations and the collective calls at each iteration.
fn count(solver: &Solver) -> Vec<(usize, usize)> {
    let upper: Vec<f64> = (0..N).map(|i| 0.3 + (i % 7) as f64 * 0.2).collect();
    let (bounds, calls, mut counts) = (Bounds::new(-1.0, upper), Arc::default(), Vec::new());
    let team = Team::new(Counting(Arc::clone(&calls)), N);
    let mut run = SlicedRun::start::<Infallible>(solver, &team, &[0.1; N], &bounds).unwrap();
    let mut observer = |at: &Iteration| {
        counts.push((at.evaluations, calls.load(Relaxed)));
        ControlFlow::Continue(())
    };
    let best = run.solve(&mut chain(), Some(&mut observer)).unwrap();
    assert_eq!(*best, solver.minimize(chain(), &[0.1; N], &bounds).unwrap());
    counts
}

#[test]
fn one_rank_gives_the_bits_of_one_process() {
    for method in [Method::Auto, Method::Mspg, Method::Spg2] {
        assert!(count(&Solver::new().method(method)).len() > 20);
    }
}

#[test]
fn an_observed_iteration_makes_at_most_five_collective_calls() {
    let auto = [1, 7, 60].map(|memory| (Solver::new().memory(memory), 5));
    let spectral = [Method::Mspg, Method::Spg2].map(|method| (Solver::new().method(method), 3));
    for (solver, most) in auto.into_iter().chain(spectral) {
        // With this tolerance there is no second-order test. A further trial of a search takes two more.
        for pair in count(&solver.gradient_tolerance(1e-4)).windows(2) {
            let (trials, calls) = (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1);
            assert!(calls <= most + 2 * (trials - 1), "{most}: {pair:?}");
        }
    }
}
