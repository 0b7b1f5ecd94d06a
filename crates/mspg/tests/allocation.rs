//! A reused run allocates nothing. This file has one test, so that no other thread allocates.

use mspg::{Bounds, Method, Solver, objective, without_gradient};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static HEAP: &StatsAlloc<std::alloc::System> = &INSTRUMENTED_SYSTEM;

#[test]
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
