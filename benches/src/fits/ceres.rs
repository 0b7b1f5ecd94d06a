//! Ceres, which `ceres/fits.cc` runs and times. It needs Debian's libceres-dev, and a C++ compiler.

use super::Fit;
use anyhow::{Context, Result, ensure};
use std::{
    env, fs,
    path::{Path, PathBuf},
    process::{self, Command},
};

const HEADER: &str = "/usr/include/ceres/ceres.h";
/// Its linear solvers: the normal equations, and QR.
const SOLVERS: [&str; 2] = ["DENSE_NORMAL_CHOLESKY", "DENSE_QR"];

/// The compiled program, in a folder that goes with it.
pub struct Ceres(PathBuf);

impl Drop for Ceres {
    fn drop(&mut self) {
        // At worst a temporary folder stays.
        let _ = fs::remove_dir_all(&self.0);
    }
}

impl Ceres {
    /// Compiles the program, if Ceres is installed.
    pub fn build() -> Result<Option<Self>> {
        if !Path::new(HEADER).exists() {
            return Ok(None);
        }
        let ceres = Self(env::temp_dir().join(format!("mspg-ceres-{}", process::id())));
        fs::create_dir_all(&ceres.0)?;
        let status = Command::new("c++")
            .args(["-O3", "-DNDEBUG", "-std=c++17", "-I/usr/include/eigen3"])
            .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/ceres/fits.cc"))
            .args(["-lceres", "-lglog", "-o"])
            .arg(ceres.0.join("fits"))
            .status()
            .context("cannot start the C++ compiler")?;
        ensure!(status.success(), "the program for Ceres does not compile");
        Ok(Some(ceres))
    }

    /// Its best time in `budget` seconds, and its answer.
    fn run(&self, solver: &str, tolerance: f64, budget: f64) -> Result<(f64, Vec<f64>)> {
        let output = Command::new(self.0.join("fits"))
            .arg(self.0.join("data"))
            .args([solver.into(), format!("{tolerance:e}"), budget.to_string()])
            .output()?;
        ensure!(output.status.success(), "Ceres failed ({})", output.status);
        let words = str::from_utf8(&output.stdout)?.split_whitespace();
        let numbers: Vec<f64> = words.map(str::parse).collect::<Result<_, _>>()?;
        let (&seconds, x) = numbers.split_first().context("Ceres printed nothing")?;
        Ok((seconds, x.to_vec()))
    }

    /// Its times on the decay or the peaks, as [`Race`](super::Race) has those of the others.
    pub fn times(&self, fit: &Fit, aim: f64, budget: f64) -> Result<Option<[f64; 2]>> {
        let [y, x, _] = &fit.columns;
        let count = [fit.start.len() as f64];
        let numbers = count.iter().chain(&fit.start).chain(x).chain(y);
        fs::write(self.0.join("data"), numbers.flat_map(|v| v.to_ne_bytes()).collect::<Vec<_>>())?;
        let mut best: Option<[f64; 2]> = None;
        for solver in SOLVERS {
            let answer = |tolerance| self.run(solver, tolerance, 0.0).map_or(vec![], |run| run.1);
            if let Some([loose, tight]) = fit.tolerances(aim, answer) {
                let own = [self.run(solver, loose, budget)?.0, self.run(solver, tight, budget)?.0];
                best = Some(best.map_or(own, |best| [0, 1].map(|k| best[k].min(own[k]))));
            }
        }
        Ok(best)
    }
}
