//! The report of a fit.

use mspg::{Bounds, Solver, residuals, uncertainty};

use crate::support::{Decays, INF, solve};

#[test]
fn estimates_are_rounded_to_their_errors_at_any_size() {
    let means = [123_456.7, -0.004_321_9, 6.022_14e23, 1.602_18e-19, -0.001, 5.0];
    let errors = [2345.0, 0.000_012_3, 1.2e19, 3.4e-23, 0.96, 1.0];
    let f = residuals!(|p| (0..6).map(|j| (p[j] - means[j]) / errors[j]).collect::<Vec<_>>());
    let side = |open: f64| [open, open, open, open, open, 5.0];
    let report =
        solve(f.noise(1.0), &means, &Bounds::new(side(-INF), side(INF))).1.report(&["a", "Δb"]);
    let expected = "\
a          123500 ± 2300
Δb      -0.004322 ± 0.000012
x[2]   6.02214e23 ± 1.2e19
x[3]  1.60218e-19 ± 3.4e-23
x[4]         0.00 ± 0.96
x[5]            5   fixed

Reduced chi-squared is 0, with 1 degree of freedom. The noise is given as 1.";
    assert_eq!(report, expected);
}

#[test]
fn a_global_fit_is_short_and_warns_of_every_variable() {
    let mut data = Decays::new(500);
    data.add(&[[1.0, 2.0]]);
    let report =
        solve(data.objective(), &data.start, &Bounds::uniform(0.0, INF)).1.report(&["rate"]);
    assert!(report.lines().count() < 28 && report.contains("\nand 983 more\n"), "{report}");
    assert!(report.contains(" more are on bounds."), "{report}");
    assert!(
        report.ends_with("Warning: the data do not determine x[1001] and x[1002]."),
        "{report}"
    );
}

#[test]
fn a_fit_that_has_not_converged_says_so() {
    let data = Decays::new(3);
    let fit =
        Solver::new().max_iterations(2).minimize(data.objective(), &data.start, &Bounds::none());
    let report = uncertainty(data.objective(), &fit.unwrap()).unwrap().report(&[""; 0]);
    assert!(report.contains("Warning: the fit has not converged"), "{report}");
}
