//! The applications: hand-coded against generic, and answers against independent ones.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use mspg_ad::{Objective, with_autodiff};
use mspg_core::{Oracle, Solution, Solver};
use mspg_testset::{Error, applications::*};

type Family = fn(usize) -> Result<Application, Error>;
const FAMILIES: [Family; 7] = [
    torsion,
    obstacle,
    journal_bearing,
    least_squares,
    deblurring,
    chained_rosenbrock,
    exponential_sum,
];

fn solve(problem: Result<Application, Error>) -> Solution {
    let problem = problem.unwrap();
    let solver = Solver::new().gradient_tolerance(1e-8);
    let best = solver.minimize(problem.hand_coded(), problem.start(), problem.bounds()).unwrap();
    assert!(best.status.is_converged(), "{}: {best}", problem.name());
    best
}

#[test]
fn hand_coded_gradients_match_the_generic_forms() {
    let mut random = fastrand::Rng::with_seed(1);
    let sized = FAMILIES.iter().flat_map(|family| [3, 4, 9, 17].map(|size| family(size).unwrap()));
    for problem in sized.chain([wood()]) {
        let (n, bounds) = (problem.start().len(), problem.bounds());
        assert!((0..n).all(|i| (bounds.lower(i)..=bounds.upper(i)).contains(&problem.start()[i])));

        // NaN shows any entry that is not written, and the second round any stale scratch.
        let mut oracle = problem.hand_coded();
        for _ in 0..2 {
            let x: Vec<_> = (0..n).map(|_| 2.0 * random.f64() - 1.0).collect();
            let (mut by_hand, mut automatic) = (vec![f64::NAN; n], vec![0.0; n]);
            let value = oracle.evaluate(&x, &mut by_hand).unwrap();
            with_autodiff(&problem).evaluate(&x, &mut automatic).unwrap();
            assert_relative_eq!(value, problem.value(&x), max_relative = 1e-12);
            assert_abs_diff_eq!(by_hand[..], automatic[..], epsilon = 1e-11);
        }
    }
}

#[test]
fn known_solutions_are_found() {
    for problem in [Ok(wood()), exponential_sum(300), least_squares(1), least_squares(41)] {
        let solution = problem.as_ref().unwrap().solution().unwrap().to_vec();
        assert_abs_diff_eq!(solve(problem).x[..], solution[..], epsilon = 1e-5);
    }
}

/// The figures are those in CUTEst's TORSIONA and JNLBRNG1, which give five digits.
#[test]
fn published_minima_are_found() {
    for (side, minimum) in [(4, -0.30864), (10, -0.40570), (22, -0.41611), (74, -0.41830)] {
        assert_abs_diff_eq!(solve(torsion(side)).value, minimum, epsilon = 5e-6);
    }
    for (side, minimum) in [(4, -0.22474), (10, -0.17896), (23, -0.18005), (75, -0.18055)] {
        assert_abs_diff_eq!(solve(journal_bearing(side)).value, minimum, epsilon = 5e-6);
    }
}

#[test]
fn the_obstacle_problem_tends_to_its_continuous_solution() {
    let contact = (0..100).fold(0.5, |a: f64, _| (1.0 + (2.0 / a).ln()).powf(-0.5));
    let cap = |r: f64| (1.0 - r * r).sqrt();
    let error = |side: usize| {
        let coordinate = |i: usize| 4.0 * i as f64 / (side - 1) as f64 - 2.0;
        let at_node = |(k, v): (usize, f64)| {
            let r = coordinate(k / side).hypot(coordinate(k % side));
            let beyond = cap(contact) * (2.0 / r).ln() / (2.0 / contact).ln();
            (v - if r < contact { cap(r) } else { beyond }).abs()
        };
        solve(obstacle(side)).x.into_iter().enumerate().map(at_node).fold(0.0, f64::max)
    };
    let (coarse, fine) = (error(17), error(65));
    assert!(fine < 1e-3 && fine < coarse / 8.0, "{coarse}, then {fine}");
}

#[test]
fn chained_rosenbrock_settles_on_the_small_root() {
    assert_abs_diff_eq!(solve(chained_rosenbrock(2)).x[..], [0.5, 0.25], epsilon = 1e-8);
    // Far from both ends the variables are equal, and stationary where 200x² - 100x + 1 = 0.
    let root = (100.0 - f64::sqrt(9200.0)) / 400.0;
    assert_abs_diff_eq!(solve(chained_rosenbrock(100)).x[50], root, epsilon = 1e-8);
}

#[test]
fn impossible_sizes_are_errors() {
    for family in FAMILIES {
        assert!(family(0).unwrap_err().to_string().contains("at least"));
        assert!(family(usize::MAX / 2).unwrap_err().to_string().contains("memory"));
        let problem = family(3).unwrap();
        assert!(problem.value(&[0.0_f64; 2]).is_nan());
        assert!(problem.hand_coded().evaluate(&[0.0; 2], &mut [0.0; 2]).is_err());
    }
}
