//! The paper's experiments: what reproduces, the known minima, and Auto on every case.

use mspg_ad::with_autodiff;
use mspg_core::{Fallback, Method, Solution, Solver, Spectral};
use mspg_testset::paper::Problem;

fn solve(solver: &Solver, problem: &Problem, n: usize, start: &str) -> Solution {
    let start = problem.start(start, n).unwrap();
    solver.minimize(with_autodiff(problem.function()), &start, &problem.bounds()).unwrap()
}

#[test]
fn printed_rows_reproduce() {
    for (name, n, method, iterations, norm) in [
        ("HS110", 10, Method::Spg2, 7, "2.4252e-9"),
        ("HS110", 10, Method::Mspg, 7, "2.4252e-9"),
        ("HS110", 50, Method::Spg2, 1, "0.0000e0"),
        ("HS110", 50, Method::Mspg, 1, "0.0000e0"),
        ("PENALTY", 30, Method::Spg2, 37, "7.9245e-6"),
        ("PENALTY", 100, Method::Spg2, 45, "5.5055e-6"),
    ] {
        let run = solve(&Solver::paper(method), &Problem::named(name).unwrap(), n, "a");
        let found = (run.iterations, &*format!("{:.4e}", run.projected_gradient_norm));
        assert_eq!(found, (iterations, norm), "{method} on {name}, n = {n}");
        assert!(run.status.is_converged());
    }
}

/// Where every start leads to the one minimum, each run that converges must end there.
#[test]
fn every_method_finds_the_unique_minima() {
    let all_variables = Spectral::paper().fallback(Fallback::AllVariables);
    let mut solvers = [Method::Mspg, Method::Spg2, Method::Auto].map(Solver::paper).to_vec();
    solvers.push(Solver::paper(Method::Mspg).spectral(all_variables));
    for problem in ["HS110", "PENALTY", "BROWN"].map(|name| Problem::named(name).unwrap()) {
        for case in problem.cases() {
            let minimum = problem.minimum(case.n).unwrap();
            let runs = solvers.iter().map(|solver| solve(solver, &problem, case.n, &case.start));
            let values: Vec<_> =
                runs.filter(|r| r.status.is_converged()).map(|r| r.value).collect();
            let close = |value: &f64| ((value - minimum) / minimum).abs() < 1e-7;
            assert!(values.len() >= 3 && values.iter().all(close), "{case:?}: {values:?}");
        }
    }
}

/// Elsewhere no run may pass below the known minimum, and the best of many starts must reach it.
#[test]
fn many_starts_find_the_global_minima() {
    let solver = Solver::paper(Method::Auto);
    let mut random = fastrand::Rng::with_seed(1);
    for (name, n) in
        [("HS38", 4), ("BROYDEN", 10), ("CRAGGLEVY", 8), ("TOINTRIG", 10), ("TOINTRIG", 100)]
    {
        let problem = Problem::named(name).unwrap();
        let from_a_random_start = |_| {
            let start: Vec<_> = (0..n).map(|_| random.f64() - 0.5).collect();
            let objective = with_autodiff(problem.function());
            solver.minimize(objective, &start, &problem.bounds()).unwrap().value
        };
        let best = (0..40).map(from_a_random_start).fold(f64::INFINITY, f64::min);
        assert!((best - problem.minimum(n).unwrap()).abs() < 1e-6, "{name}, n = {n}: {best}");
    }
}

#[test]
fn auto_converges_on_all_53_cases_in_far_fewer_evaluations() {
    let (mut cases, mut failures, mut logs) = (0, Vec::new(), Vec::new());
    for problem in Problem::all().unwrap() {
        for case in problem.cases() {
            let run = solve(&Solver::paper(Method::Auto), &problem, case.n, &case.start);
            cases += 1;
            if !(run.status.is_converged() && run.projected_gradient_norm <= 1e-5) {
                failures.push((problem.function(), case.n, case.start.clone(), run.status));
            }
            logs.extend(case.mspg.map(|p| (run.evaluations as f64 / p.evaluations as f64).ln()));
        }
    }
    assert_eq!((cases, logs.len(), failures), (53, 52, vec![]));
    let ratio = (logs.iter().sum::<f64>() / logs.len() as f64).exp();
    assert!(ratio <= 0.45, "Auto takes {ratio:.3} of the evaluations of the paper's MSPG");
}

#[test]
fn many_starts_find_the_global_minimum_of_tointrig() {
    let problem = Problem::named("TOINTRIG").unwrap();
    let (f, bounds) = (with_autodiff(problem.function()), problem.bounds());
    let found =
        Solver::new().minimize_many(f, &bounds.sample(10, 64, 1).unwrap(), &bounds).unwrap();
    assert!(found.minima.len() > 1 && found.failures.is_empty());
    approx::assert_abs_diff_eq!(found.best().unwrap().value, -430.0, epsilon = 1e-6);
}
