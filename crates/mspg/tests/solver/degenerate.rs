//! Stiff problems whose Hessian is indefinite, zero or infinite at the start.

use crate::support::*;
use mspg::{Bounds, Differentiable, Solver, Status, Windows, terms};
use std::f64::consts::{FRAC_PI_2, PI};

/// Zero at both ends of `n` points.
fn fixed_ends(n: usize) -> Bounds {
    let side =
        |far: f64| (0..n).map(|i| if i % (n - 1) == 0 { 0.0 } else { far }).collect::<Vec<_>>();
    Bounds::new(side(-INF), side(INF))
}

/// The energy of the p-Laplacian under an even load.
fn p_laplacian(n: usize, p: f64) -> impl Differentiable {
    let h = 1.0 / (n - 1) as f64;
    terms!(Windows, move |_, [a, b]| h / p * ((b - a) / h).abs().powf(p) - h * a)
}

/// Each link carries the load between it and the middle.
fn p_laplacian_error(x: &[f64], p: f64) -> f64 {
    let h = 1.0 / (x.len() - 1) as f64;
    let mut exact = vec![0.0];
    for i in 1..x.len() {
        let load = 0.5 * h * (x.len() as f64 - 2.0 * i as f64);
        exact.push(exact[i - 1] + h * load.abs().powf(1.0 / (p - 1.0)).copysign(load));
    }
    distance(x, &exact) / exact[x.len() / 2]
}

#[test]
fn a_flat_start_does_not_hide_how_the_variables_are_coupled() {
    for (n, p, most) in [(20, 1.5, 100), (200, 1.5, 200), (999, 3.0, 50)] {
        let best = safely(&newton(), p_laplacian(n, p), &vec![0.0; n], &fixed_ends(n));
        assert!(best.status.is_converged() && best.iterations < most, "{p}: {best}");
        assert!(p_laplacian_error(&best.x, p) < 1e-5, "{p}: {best}");
    }
}

#[test]
fn a_newton_step_that_is_many_decades_too_long_does_not_end_the_run() {
    const N: usize = 601;
    for p in [4.0, 6.0, 10.0] {
        let best = safely(&Solver::new(), p_laplacian(N, p), &[0.0; N], &fixed_ends(N));
        assert!(best.status.is_converged() && best.hessians > 0, "{p}: {best}");
        assert!(p_laplacian_error(&best.x, p) < 1e-4, "{p}: {best}");
        let best =
            safely(&newton().max_iterations(20), p_laplacian(N, p), &[0.0; N], &fixed_ends(N));
        assert_eq!(best.status, Status::IterationLimit, "{p}: {best}");
    }
}

#[test]
fn a_straight_beam_buckles() {
    // Euler's elastica turns through a right angle at the load (2 K)², with K = K(1/√2).
    let load = (2.0 * 1.854_074_677_301_372_f64).powi(2);
    for (n, solver) in [(41, Solver::new()), (1001, Solver::new()), (1001, newton())] {
        let h = 1.0 / (n - 1) as f64;
        let beam = terms!(Windows, |_, [a, b]| 0.5 * (b - a).powi(2) / h + h * load * a.cos());
        let best = safely(&solver, beam, &vec![0.0; n], &fixed_ends(n));
        assert!(best.status.is_converged(), "{best}");
        assert!((best.x[n / 2].abs() - FRAC_PI_2).abs() < 5.0 * h * h + 1e-5, "{n}: {best}");
    }
}

#[test]
fn a_shallow_saddle_is_told_from_a_shallow_minimum() {
    const N: usize = 500;
    let h = 1.0 / (N - 1) as f64;
    // The least eigenvalue of the second derivative is π².
    for (share, status) in [(0.99, Status::Converged), (1.01, Status::Unbounded)] {
        let f = terms!(Windows, |_, [a, b]| (b - a).powi(2) / h - share * PI * PI * h * a * a);
        assert_eq!(safely(&Solver::new(), f, &[0.0; N], &fixed_ends(N)).status, status);
    }
}

#[test]
fn a_free_body_under_a_net_force_has_no_minimum() {
    const N: usize = 500;
    let h = 1.0 / N as f64;
    for solver in [Solver::new(), newton()] {
        let f = terms!(Windows, |i, [a, b]| h * (((b - a) / h - h * i as f64).cosh() + 1e-6 * a));
        let best = safely(&solver.max_iterations(2000), f, &[0.0; N], &Bounds::none());
        assert!(!best.status.is_converged(), "{best}");
    }
}
