//! A saved run goes on to the same bits, and a bad file is refused.

use crate::support::*;
use mspg::{Bounds, Error, Iteration, Run, Solver, with_gradient, without_gradient};
use std::{fs, ops::ControlFlow, path::PathBuf, process::Command};

fn bounds(n: usize) -> Bounds {
    Bounds::new(-INF, (0..n).map(|i| if i % 5 == 4 { 0.6 } else { INF }).collect::<Vec<_>>())
}

fn folder(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

#[test]
fn a_run_saved_after_every_evaluation_equals_an_unbroken_one() {
    for (solver, n) in solvers().flat_map(|solver| [(solver.clone(), 6), (solver, 45)]) {
        let (solver, start) = (solver.max_iterations(400), rosenbrock_start(n));
        let (mut run, mut gradient) = (solver.start(&start, &bounds(n)).unwrap(), vec![0.0; n]);
        loop {
            run = Run::from_bytes(&run.to_bytes().unwrap(), n).unwrap();
            let Some(x) = run.ask() else { break };
            let value = rosenbrock(x, &mut gradient);
            run.tell(value, &gradient).unwrap();
        }
        assert_eq!(
            run.solution(),
            Some(&solver.minimize(with_gradient(rosenbrock), &start, &bounds(n)).unwrap())
        );
    }
}

#[test]
fn finite_differences_in_single_precision_resume_too() {
    let f =
        without_gradient(|x: &[f32]| (x[0] - 1.0).powi(2) + 10.0 * (x[1] - x[0] * x[0]).powi(2));
    let mut run = Solver::new().start(&[-1.0, 1.0], &Bounds::none()).unwrap();
    let unbroken = run.clone().solve(f.clone()).unwrap().clone();
    while run
        .solve_observed(f.clone(), &mut |_: &Iteration<f32>| ControlFlow::Break(()))
        .unwrap()
        .status
        != unbroken.status
    {
        run = Run::from_bytes(&run.to_bytes().unwrap(), 2).unwrap();
    }
    assert_eq!(run.solution(), Some(&unbroken));
}

/// The test runs itself as a child, which saves at every step until it is killed.
#[test]
fn a_killed_run_resumes_to_the_same_bits() {
    const N: usize = 300;
    let (f, mut run) = (
        with_gradient(rosenbrock),
        Solver::new().start(&rosenbrock_start(N), &Bounds::none()).unwrap(),
    );
    if let Some(path) = std::env::var_os("MSPG_TEST_CHECKPOINT") {
        let mut save = |iteration: &Iteration| {
            // Halfway, it stays and keeps writing, so that the kill is likely to land in a write.
            loop {
                iteration.run.save(&path).unwrap();
                if iteration.number < 20 {
                    return ControlFlow::Continue(());
                }
            }
        };
        run.solve_observed(f, &mut save).unwrap();
        unreachable!("the run is longer than 20 steps");
    }
    let path = folder("killed").join("run.mspg");
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .arg("a_killed_run_resumes")
        .env("MSPG_TEST_CHECKPOINT", &path)
        .stdout(std::process::Stdio::null());
    let mut child = command.spawn().unwrap();
    // Reading while the child writes must never find half a file.
    let read = || {
        path.exists()
            .then(|| Run::<f64>::load(&path, N).map(|run| run.iteration().map(|at| at.number)))
    };
    while matches!(read(), None | Some(Ok(Some(0..20)))) && child.try_wait().unwrap().is_none() {}
    let seen = read();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(seen, Some(Ok(Some(20))));
    assert_eq!(Run::load(&path, N).unwrap().solve(f).unwrap(), run.solve(f).unwrap());
}

#[track_caller]
fn refused<F: mspg::Real>(result: Result<Run<F>, Error>, words: &str) {
    let error = result.unwrap_err();
    assert!(
        matches!(error, Error::Checkpoint { .. }) && error.to_string().contains(words),
        "{error}"
    );
}

#[test]
fn a_bad_checkpoint_is_refused_with_its_cause() {
    let run = Solver::new().memory(2).start(&[0.5; 5], &bounds(5)).unwrap();
    let bytes = run.to_bytes().unwrap();
    for index in 0..bytes.len() {
        refused(Run::<f64>::from_bytes(&bytes[..index], 5), "truncated");
        let mut damaged = bytes.clone();
        damaged[index] ^= 0x10;
        refused(Run::<f64>::from_bytes(&damaged, 5), "");
    }
    let mut newer = bytes.clone();
    newer[8] += 1;
    refused(Run::<f64>::from_bytes(&newer, 5), "version 2 is newer");
    refused(Run::<f64>::from_bytes(&bytes, 6), "5 variables, not 6");
    refused(Run::<f32>::from_bytes(&bytes, 5), "f64, not f32");
    refused(Run::<f64>::from_bytes(b"x = [1, 2, 3]", 5), "not a saved run");

    let folder = folder("refused");
    refused(Run::<f64>::load(folder.join("absent"), 5), "absent");
    assert!(
        run.save(folder.join("absent").join("run"))
            .unwrap_err()
            .to_string()
            .contains("cannot write")
    );
    fs::create_dir(folder.join("taken")).unwrap();
    assert!(run.save(folder.join("taken")).is_err());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "a partial file was left");
}

/// The files hold runs on the objective below, halted by a limit of 7 evaluations. They are never
/// written again: every release must open them.
#[test]
fn version_1_opens_whole() {
    fn check<F: mspg::Real + From<f32>>(bytes: &[u8], x: [F; 3], value: F) {
        let c = <F as From<f32>>::from;
        let f = with_gradient(|x: &[F], g: &mut [F]| {
            let (a, b, z) = (x[0] - c(1.0), x[1] - x[0] * x[0], x[2] - c(5.0));
            g.copy_from_slice(&[c(2.0) * a - c(40.0) * b * x[0], c(20.0) * b, c(2.0) * z]);
            a * a + c(10.0) * b * b + z * z
        });
        let mut run = Run::<F>::from_bytes(bytes, 3).unwrap();
        let halted = run.solve(f).unwrap();
        assert_eq!(
            (halted.status, halted.iterations, halted.evaluations),
            (mspg::Status::EvaluationLimit, 5, 7)
        );
        assert_eq!((&halted.x[..], halted.value), (&x[..], value));
        assert_eq!(halted.bounds().lower(0), F::neg_infinity());
        assert_eq!([1, 2].map(|i| halted.bounds().upper(i)), [F::infinity(), c(2.0)]);

        run.set_max_evaluations(5000);
        let best = run.solve(f).unwrap();
        let is_right =
            best.x.iter().zip([1.0, 1.0, 2.0]).all(|(&x, answer)| (x - c(answer)).abs() < c(1e-3));
        assert!(best.status.is_converged() && is_right, "{best}");
    }
    check::<f64>(
        include_bytes!("../saved/v1-auto-f64.mspg"),
        [0.04696927903444592, -0.0714928796126299, 2.0],
        9.96258297048031,
    );
    check::<f32>(
        include_bytes!("../saved/v1-spg2-f32.mspg"),
        [-0.67491585, 0.729239, 1.5865674],
        15.206133,
    );
}
