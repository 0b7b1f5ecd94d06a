//! Saving and loading under `ulimit -v`. The test runs itself as a child.

use crate::files::folder;
use mspg::{Bounds, Error, Run, Solver, with_gradient};
use std::{env, fs, process::Command};

const N: usize = 400_000;
/// Auto's 2m + 11 at its default memory, and the upper bounds.
const RUN_KIB: usize = (25 + 1) * N * size_of::<f64>() / 1024;
const OUT_OF_MEMORY: i32 = 42;

#[test]
fn a_run_is_loaded_and_saved_where_it_fits_and_is_an_error_elsewhere() {
    let f = with_gradient(|x: &[f64], g: &mut [f64]| {
        (0..N).for_each(|i| {
            g[i] = (1 + i % 97) as f64 * x[i] + x[(i + 1) % N] / 4.0 + x[(i + N - 1) % N] / 4.0
        });
        0.5 * x.iter().zip(g).map(|(x, g)| x * *g).sum::<f64>()
    });
    if let Some(path) = env::var_os("MSPG_TEST_LIMITED") {
        let mut run = match Run::<f64>::load(&path, N) {
            Err(Error::OutOfMemory { .. }) => std::process::exit(OUT_OF_MEMORY),
            run => run.unwrap(),
        };
        let iterations = run.iteration().unwrap().number + 1;
        run.set_max_iterations(iterations);
        assert_eq!(run.solve(f).unwrap().iterations, iterations);
        return run.save(&path).unwrap();
    }
    let path = folder("limited").join("run.mspg");
    let solver = Solver::new().max_iterations(8).threads(1);
    let mut run = solver.start(&vec![1.0; N], &Bounds::new(-1.0, vec![2.0; N])).unwrap();
    run.solve(f).unwrap();
    run.save(&path).unwrap();

    let status = |kib: usize| {
        let script = format!("ulimit -v {kib} && exec \"$0\" a_run_is_loaded_and_saved_where");
        let mut child = Command::new("sh");
        child.args(["-c", &script]).arg(env::current_exe().unwrap());
        // The C library would reserve 64 MiB of addresses for the test's thread.
        child.env("MSPG_TEST_LIMITED", &path).env("MALLOC_ARENA_MAX", "1").output().unwrap().status
    };
    // The program itself takes some, so the limit rises until the run fits: well short of two runs.
    let mut limits = (RUN_KIB / 2..RUN_KIB * 3 / 2).step_by(RUN_KIB / 40).map(status);
    assert_eq!(limits.next().unwrap().code(), Some(OUT_OF_MEMORY));
    let first_other = limits.find(|status| status.code() != Some(OUT_OF_MEMORY));
    assert!(first_other.is_some_and(|status| status.success()), "{first_other:?}");
    assert_eq!(Run::<f64>::load(&path, N).unwrap().iteration().unwrap().number, 9);
    fs::remove_file(path).unwrap();
}
