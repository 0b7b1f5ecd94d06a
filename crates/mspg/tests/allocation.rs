//! An iteration allocates nothing. This file has one test, so that no other thread allocates.

use mspg::{
    Bounds, Method, Oracle, Solver, compose, minimize, nalgebra::DMatrix, objective, residuals,
    with_jacobian, without_gradient,
};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static HEAP: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

#[test]
fn nothing_is_allocated_twice() {
    a_reused_run_allocates_nothing();

    let t: Vec<f64> = (0..40).map(|i| 0.2 * f64::from(i)).collect();
    let y: Vec<f64> = t.iter().map(|t| 3.0 * (-t).exp() + 0.3 * (37.0 * t).sin()).collect();
    let decay = residuals!([&t, &y], |p, [t, y]| p[0] * (-p[1] * t).exp() + p[2] - y);
    repeated_solves_allocate_only_the_result(decay.clone());
    let mixing = DMatrix::from_fn(3, 3, |i, j| if i == j { 0.3 } else { 0.01 });
    repeated_solves_allocate_only_the_result(compose(decay.clone(), &mixing) + decay.clone());
    // These rows are summed in a tree.
    let (many_t, many_y) = (t.repeat(300), y.repeat(300));
    repeated_solves_allocate_only_the_result(residuals!([&many_t, &many_y], |p, [t, y]| {
        p[0] * (-p[1] * t).exp() + p[2] - y
    }));
    repeated_solves_allocate_only_the_result(decay.clone().cauchy(0.1) + 2.0 * decay);
    // This one is ill conditioned.
    repeated_solves_allocate_only_the_result(residuals!([&t, &y], |p, [t, y]| {
        p[0] * (1.0 + 1e-6 * t) + p[2] + 3.0 * (-p[1] * t).exp() - y
    }));
    repeated_solves_allocate_only_the_result(residuals!(|p| [
        10.0 * (p[1] - p[0] * p[0]),
        p[0] - 1.0,
        p[2] * p[1] - 2.0
    ]));
    repeated_solves_allocate_only_the_result(with_jacobian(3, |p, r, jacobian| {
        (0..3).for_each(|j| (r[j], jacobian[(j, j)]) = (p[j].exp() - 2.0, p[j].exp()));
    }));
    repeated_solves_allocate_only_the_result(mspg::without_jacobian(3, |p, r| {
        (0..3).for_each(|j| r[j] = p[j].exp() - 2.0);
    }));
    repeated_solves_allocate_only_the_result(objective!(|x| (x[0] - x[1] * x[2]).cosh()
        + x[1].powi(2)
        - x[2]));
}

#[track_caller]
fn repeated_solves_allocate_only_the_result(mut f: impl Oracle<Error: std::fmt::Debug>) {
    let bounds = Bounds::new(-20.0, [20.0; 3]);
    // The run and the objective exchange their buffers, so each of those takes a turn to grow.
    let [.., (allocations, iterations)] = [(); 4].map(|()| {
        let region = Region::new(HEAP);
        let best = minimize(&mut f, &[9.0, 4.0, 3.0], &bounds).unwrap();
        (region.change().allocations + region.change().reallocations, best.iterations)
    });
    assert!(iterations > 3 && allocations == 2, "{allocations} in {iterations} iterations");
}

fn a_reused_run_allocates_nothing() {
    let mut automatic = objective!(|x| x
        .windows(2)
        .map(|w| 10.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2))
        .sum());
    let mut differenced = without_gradient(|x: &[f64]| x.iter().map(|x| x.cosh()).sum());
    for method in [Method::Auto, Method::Mspg, Method::Spg2, Method::Newton] {
        for n in [3, 20, 100] {
            let (start, bounds) = (vec![0.3; n], Bounds::new(-1.0, vec![0.8; n]));
            let mut run =
                Solver::new().method(method).max_iterations(200).start(&start, &bounds).unwrap();
            // The objectives make their own room in their first evaluation.
            run.clone().solve(&mut automatic).unwrap();
            run.clone().solve(&mut differenced).unwrap();

            let region = Region::new(HEAP);
            let mut iterations = run.solve(&mut automatic).unwrap().iterations;
            run.warm_restart(&start, &bounds).unwrap();
            iterations += run.solve(&mut automatic).unwrap().iterations;
            run.restart(&start, &bounds).unwrap();
            iterations += run.solve(&mut differenced).unwrap().iterations;
            let change = region.change();
            assert!(
                iterations > 3 && change.allocations + change.reallocations == 0,
                "{method}, n = {n}: {change:?}"
            );
        }
    }
}
