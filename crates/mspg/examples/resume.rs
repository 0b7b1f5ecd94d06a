//! A long run that saves checkpoints, dies, and resumes to the same bits as an unbroken run.
//!
//! `cargo run --release --features serde --example resume`
#![allow(clippy::print_stdout)]

use mspg::{
    Bounds, Error, Iteration, Oracle, Run, Solution, Solver, Status, Windows, minimize, terms,
};
use std::{convert::Infallible, ops::ControlFlow, path::Path};

const N: usize = 200;
const START: [f64; N] = [-1.0; N];

fn rosenbrock() -> impl Oracle<Error = Infallible> {
    terms!(Windows, |_, [a, b]| 100.0 * (b - a * a).powi(2) + (1.0 - a).powi(2))
}

/// One life of the program: it goes on from the checkpoint if there is one, and gives a result
/// only if it gets to the end within `lifetime` iterations.
fn work(checkpoint: &Path, bounds: &Bounds, lifetime: usize) -> Result<Option<Solution>, Error> {
    let mut run = if checkpoint.exists() {
        Run::load(checkpoint, N)?
    } else {
        Solver::new().start(&START, bounds)?
    };
    let first = run.iteration().map_or(0, |iteration| iteration.number);
    println!("Going on from iteration {first}.");

    let mut saved = Ok(());
    let best = run.solve_observed(rosenbrock(), &mut |iteration: &Iteration| {
        if iteration.number.is_multiple_of(100) {
            saved = iteration.run.save(checkpoint);
        }
        let is_over = saved.is_err() || iteration.number >= first + lifetime;
        if is_over { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    })?;
    saved?;
    Ok((best.status != Status::Stopped).then(|| best.clone()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let directory = tempfile::tempdir()?;
    let checkpoint = directory.path().join("rosenbrock.checkpoint");
    let bounds = Bounds::uniform(-2.0, 2.0);

    // Each life loses the iterations after its last checkpoint, as a killed process would.
    let mut deaths = 0;
    let resumed = loop {
        match work(&checkpoint, &bounds, 250)? {
            Some(best) => break best,
            None => deaths += 1,
        }
    };
    println!("\n{resumed}\n");

    assert!(deaths > 0 && resumed.status.is_converged());
    assert_eq!(resumed, minimize(rosenbrock(), &START, &bounds)?);
    println!("After {deaths} interruptions, the result equals that of an unbroken run.");
    Ok(())
}
