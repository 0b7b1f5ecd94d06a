//! The programs in `ceres/`, which run and time Ceres. They need Debian's libceres-dev, and a C++
//! compiler.

use anyhow::{Context, Result, ensure};
use std::{
    env, fs,
    path::{Path, PathBuf},
    process::{self, Command},
};

const HEADER: &str = "/usr/include/ceres/ceres.h";

/// A compiled program, in a folder that goes with it.
pub struct Ceres(PathBuf);

impl Drop for Ceres {
    fn drop(&mut self) {
        // At worst a temporary folder stays.
        let _ = fs::remove_dir_all(&self.0);
    }
}

impl Ceres {
    /// Compiles the program of this name, if Ceres is installed.
    pub fn build(name: &str) -> Result<Option<Self>> {
        if !Path::new(HEADER).exists() {
            return Ok(None);
        }
        let ceres = Self(env::temp_dir().join(format!("mspg-ceres-{name}-{}", process::id())));
        fs::create_dir_all(&ceres.0)?;
        let status = Command::new("c++")
            .args(["-O3", "-DNDEBUG", "-std=c++17", "-I/usr/include/eigen3"])
            .arg(format!("{}/ceres/{name}.cc", env!("CARGO_MANIFEST_DIR")))
            .args(["-lceres", "-lglog", "-o"])
            .arg(ceres.0.join("program"))
            .status()
            .context("cannot start the C++ compiler")?;
        ensure!(status.success(), "the program for Ceres does not compile");
        Ok(Some(ceres))
    }

    /// Writes the data of the runs that follow.
    pub fn load(&self, parts: &[&[f64]]) -> Result<()> {
        let bytes = parts.iter().copied().flatten().flat_map(|number| number.to_ne_bytes());
        Ok(fs::write(self.0.join("data"), bytes.collect::<Vec<_>>())?)
    }

    /// Its best time, and its answer.
    pub fn run(&self, solver: &str, settings: &[f64]) -> Result<(f64, Vec<f64>)> {
        let output = Command::new(self.0.join("program"))
            .arg(self.0.join("data"))
            .arg(solver)
            .args(settings.iter().map(f64::to_string))
            .output()?;
        ensure!(output.status.success(), "Ceres failed ({})", output.status);
        let words = str::from_utf8(&output.stdout)?.split_whitespace();
        let numbers: Vec<f64> = words.map(str::parse).collect::<Result<_, _>>()?;
        let (&seconds, x) = numbers.split_first().context("Ceres printed nothing")?;
        Ok((seconds, x.to_vec()))
    }
}
