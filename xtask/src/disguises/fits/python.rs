//! Fits in Python: `xtask/fits.py` reads a case on one line, and answers on another.

use super::answer::{Answer, guard};
use crate::python::Environment;
use anyhow::{Context, Result, anyhow, bail};
use mspg_disguises::fits::{Case, Form, Spare};
use mspg_report::shell::root;
use std::{
    io::{BufRead, BufReader, Write},
    path::{self, Path},
    process::{Child, ChildStdout, Command, Stdio},
    sync::Mutex,
};

/// One process, which the threads take turns to use.
pub(super) struct Python(Mutex<(Child, BufReader<ChildStdout>)>);

impl Python {
    /// With no interpreter, it builds the package into the project's own environment.
    pub(super) fn start(interpreter: Option<&Path>) -> Result<Self> {
        let mut command = if let Some(interpreter) = interpreter {
            let mut command = Command::new(path::absolute(interpreter)?);
            command.args(["-m", "fits"]);
            command
        } else {
            let environment = Environment::open()?;
            environment.install_package()?;
            environment.module("fits")?
        };
        // Threads would change the rounding, and so the counts.
        command.env("OMP_NUM_THREADS", "1").env("OPENBLAS_NUM_THREADS", "1");
        command.current_dir(root().join("xtask")).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().context("cannot start Python")?;
        let answers = BufReader::new(child.stdout.take().context("Python has no output")?);
        Ok(Self(Mutex::new((child, answers))))
    }

    pub(super) fn solve(&self, case: &Case) -> Result<Answer> {
        let (request, mut line) = (request(case), String::new());
        let mut process = self.0.lock().map_err(|_| anyhow!("another thread has panicked"))?;
        let input = process.0.stdin.as_mut().context("Python has no input")?;
        input.write_all(request.as_bytes()).context("Python has ended")?;
        process.1.read_line(&mut line)?;
        let [status, evaluations, x, errors] = line.split(';').collect::<Vec<_>>()[..] else {
            bail!("Python gave no answer");
        };
        let floats =
            |list: &str| list.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>();
        let errors: Vec<_> = floats(errors)?.into_iter().map(Some).collect();
        Ok(Answer {
            x: floats(x)?,
            is_converged: status == "converged",
            status: status.into(),
            evaluations: evaluations.parse()?,
            errors: if errors.is_empty() { Err("no covariance".into()) } else { Ok(errors) },
        })
    }
}

impl Drop for Python {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        if let Ok((child, _)) = self.0.get_mut() {
            _ = child.wait();
        }
    }
}

/// Fields of the form `name=words`, between semicolons.
fn request(case: &Case) -> String {
    let floats = |list: &[f64]| list.iter().map(|x| format!("{x:e} ")).collect::<String>();
    let variables = &case.residuals.variables;
    let spare = match variables.spare {
        Some(Spare::Sum(i)) => format!("+ {i}"),
        Some(Spare::Product(i)) => format!("* {i}"),
        _ => String::new(),
    };
    let fields = [
        ("curve_fit", matches!(case.form, Form::CurveFit { .. }).to_string()),
        ("jac", (!case.form.is_differenced()).to_string()),
        ("absolute_sigma", case.noise.is_some().to_string()),
        ("guard", guard(case).to_string()),
        ("formula", case.residuals.formula.to_string()),
        ("origins", floats(&variables.origins)),
        ("units", floats(&variables.units)),
        ("spare", spare),
        ("rows", case.residuals.rows.len().to_string()),
        ("data", floats(&case.residuals.rows.concat())),
        ("weights", floats(case.weights.as_deref().unwrap_or_default())),
        ("loss", case.loss.name().into()),
        ("f_scale", floats(&[case.loss_scale])),
        ("start", floats(&case.start)),
        ("lower", floats(&case.lower)),
        ("upper", floats(&case.upper)),
    ];
    fields.map(|(name, words)| format!("{name}={words}")).join(";") + "\n"
}
