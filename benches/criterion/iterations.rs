//! The solver's kernels, timed through the public interface.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use mspg::{Method, Solver};
use mspg_benches::{
    iteration::{self, MEMORY},
    solvers::TOLERANCE,
};
use mspg_testset::applications::{journal_bearing, wood};
use std::time::Duration;

/// One iteration, without its evaluations.
fn own_time(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("iteration");
    group.sample_size(10);
    for side in [32, 100, 316] {
        let problem = journal_bearing(side).unwrap();
        group.throughput(Throughput::Elements((side * side) as u64));
        for method in [Method::Auto, Method::Mspg, Method::Spg2] {
            let solver = Solver::new().method(method).memory(MEMORY);
            group.bench_function(BenchmarkId::new(method.to_string(), side * side), |bencher| {
                bencher.iter_custom(|iterations| {
                    // Each run times several iterations.
                    let runs = iterations.div_ceil(iteration::TIMED as u64);
                    let sum: f64 =
                        (0..runs).map(|_| iteration::ours(&solver, &problem).unwrap()).sum();
                    Duration::from_secs_f64(sum * iterations as f64 / runs as f64)
                });
            });
        }
    }
}

/// A whole run on four variables, with and without its allocations.
fn small_problem(criterion: &mut Criterion) {
    let (problem, solver) = (wood(), Solver::new().gradient_tolerance(TOLERANCE));
    let (start, bounds) = (problem.start(), problem.bounds());
    let mut group = criterion.benchmark_group("Wood");
    group.bench_function("fresh", |bencher| {
        bencher.iter(|| solver.minimize(problem.hand_coded(), start, bounds).unwrap());
    });
    let mut run = solver.start(start, bounds).unwrap();
    group.bench_function("reused", |bencher| {
        bencher.iter(|| {
            run.restart(start, bounds).unwrap();
            run.solve(problem.hand_coded()).unwrap().value
        });
    });
}

criterion_group!(benches, own_time, small_problem);
criterion_main!(benches);
