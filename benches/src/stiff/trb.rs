//! GALAHAD's TRB, which `trb/counts.py` runs. It is called through Python, so it is not timed.

use super::{ACCURACY, problems::Stiff};
use anyhow::{Context, Result, ensure};
use mspg::Oracle;
use std::{
    env,
    io::Write,
    process::{Command, Stdio},
};

/// Names a Python that has GALAHAD. `cargo xtask bench` sets it.
pub const PYTHON: &str = "MSPG_TRB_PYTHON";

/// Its evaluations, its Hessians and its error, at the best of its settings. Each of those may take
/// `limit` seconds. There are none without a Python.
pub fn counts(problem: &mut Stiff, minimiser: &[f64], limit: f64) -> Result<Option<[f64; 3]>> {
    let Some(python) = env::var_os(PYTHON) else { return Ok(None) };
    let (n, mut gradient) = (problem.start.len(), problem.start.clone());
    problem.f.evaluate(&problem.start, &mut gradient)?;
    let mut numbers = vec![n as f64, ACCURACY, limit];
    numbers.extend((0..n).map(|i| problem.bounds.lower(i)));
    numbers.extend((0..n).map(|i| problem.bounds.upper(i)));
    numbers.extend(gradient.iter().chain(minimiser));
    numbers.extend(
        problem.entries()?.into_iter().flat_map(|(i, j, value)| [i as f64, j as f64, value]),
    );
    let text: String = numbers.iter().map(|number| format!("{number:e} ")).collect();

    let mut command = Command::new(python);
    command.arg(concat!(env!("CARGO_MANIFEST_DIR"), "/trb/counts.py"));
    // Its linear solver asks for these, and it leaves a file in the folder that it runs in.
    command
        .envs([("OMP_CANCELLATION", "TRUE"), ("OMP_PROC_BIND", "TRUE")])
        .current_dir(env::temp_dir());
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .context("cannot start Python")?;
    child.stdin.take().context("Python has no input")?.write_all(text.as_bytes())?;
    let output = child.wait_with_output()?;
    ensure!(output.status.success(), "TRB failed on the {} ({})", problem.name, output.status);
    let output = String::from_utf8(output.stdout)?;
    let words = output.lines().last().unwrap_or_default().split(' ');
    let counts: Vec<f64> = words.map(str::parse).collect::<Result<_, _>>()?;
    Ok(Some(counts.try_into().ok().context("TRB's script did not print three numbers")?))
}
