//! The Python side: a virtual environment under `target/`, the package in it, and its checks.

use anyhow::{Context, Result};
use mspg_report::{
    mpi,
    shell::{root, run, say},
};
use std::{
    env, fs, iter,
    path::{Path, PathBuf},
    process::{Command, Output, Stdio},
};

/// The largest job of the Python tests.
const MOST_RANKS: usize = 3;

/// Builds the package and runs the Python tests, whose output it keeps.
pub(crate) fn test(has_mpi: bool) -> Result<Output> {
    let environment = Environment::open()?;
    environment.install_package()?;
    let mut pytest = environment.module("pytest")?;
    if has_mpi {
        environment.require("crates/mspg-py/requirements-mpi.txt")?;
        let launcher = mpi::launcher(MOST_RANKS);
        let words: Vec<_> = iter::once(launcher.get_program()).chain(launcher.get_args()).collect();
        pytest.env("MSPG_MPIRUN", words.join(" ".as_ref()));
    }
    let mut output = pytest.arg("--quiet").output().context("cannot start pytest")?;
    if let Some(old) = test_on_numpy_1(&environment)? {
        output.stdout.extend([b"\nThose of `fit` on NumPy 1:\n".into(), old.stdout].concat());
        output.stderr.extend(old.stderr);
        output.status = if output.status.success() { old.status } else { output.status };
    }
    Ok(output)
}

/// The recorder rests on how NumPy dispatches. From Python 3.13 there is no NumPy 1.
fn test_on_numpy_1(environment: &Environment) -> Result<Option<Output>> {
    let folder = environment.folder.join("numpy1");
    environment.require_in("crates/mspg-py/requirements-numpy1.txt", Some(&folder))?;
    if !folder.join("numpy").exists() {
        return Ok(None);
    }
    let mut pytest = environment.module("pytest")?;
    pytest.env("PYTHONPATH", folder).args(["--quiet", "crates/mspg-py/tests", "-k", "test_fit_"]);
    pytest.output().map(Some).context("cannot start pytest")
}

/// Checks the format, lints and types of all Python code.
pub(crate) fn lint() -> Result<()> {
    let environment = Environment::open()?;
    run(environment.module("ruff")?.args(["format", "--check"]))?;
    run(environment.module("ruff")?.arg("check"))?;
    run(&mut environment.module("mypy")?)
}

/// An interpreter that has GALAHAD, for the benchmarks.
pub(crate) fn with_galahad() -> Result<PathBuf> {
    let environment = Environment::open()?;
    environment.require("benches/trb/requirements.txt")?;
    Ok(environment.module("galahad")?.get_program().into())
}

/// The project's own virtual environment. Nothing is installed outside it.
pub(crate) struct Environment {
    folder: PathBuf,
}

impl Environment {
    /// Makes the environment, with the development tools, unless a working one is there.
    pub(crate) fn open() -> Result<Self> {
        let environment = Self { folder: root().join("target/python") };
        let mut probe = environment.module("pip")?;
        if run(probe.arg("--version").stdout(Stdio::null()).stderr(Stdio::null())).is_err() {
            let usual = if cfg!(windows) { "python" } else { "python3" };
            let mut python = Command::new(env::var_os("PYTHON").unwrap_or(usual.into()));
            run(python.args(["-m", "venv", "--clear"]).arg(&environment.folder)).context(
                "this needs Python 3.10 or later, with venv; set PYTHON to choose one \
                 (`cargo test` needs none)",
            )?;
        }
        environment.require("crates/mspg-py/requirements-dev.txt")?;
        Ok(environment)
    }

    /// Installs a requirements file, unless it is the same as last time.
    pub(crate) fn require(&self, file: &str) -> Result<()> {
        self.require_in(file, None)
    }

    /// The same, into a `target` folder of its own if one is given.
    fn require_in(&self, file: &str, target: Option<&Path>) -> Result<()> {
        let wanted = fs::read(root().join(file)).with_context(|| format!("cannot read {file}"))?;
        let record = self.folder.join(file.replace('/', "-"));
        if fs::read(&record).is_ok_and(|installed| installed == wanted) {
            return Ok(());
        }
        say(format_args!("Installing {file} into target/python."))?;
        let mut pip = self.pip_install()?;
        if let Some(target) = target {
            pip.args(["--upgrade", "--no-warn-conflicts", "--target"]).arg(target);
        }
        run(pip.args(["--requirement", file]))?;
        fs::write(&record, wanted).with_context(|| format!("cannot write {}", record.display()))
    }

    /// Builds the checkout's package in release mode, and installs it as a user would.
    pub(crate) fn install_package(&self) -> Result<()> {
        say("Building the Python package.")?;
        let options = ["--no-build-isolation", "--no-deps", "--force-reinstall"];
        run(self.pip_install()?.args(options).arg("./crates/mspg-py"))
    }

    /// `python -m name`, in the activated environment, at the root of the checkout.
    pub(crate) fn module(&self, name: &str) -> Result<Command> {
        let programs = self.folder.join(if cfg!(windows) { "Scripts" } else { "bin" });
        let mut command = Command::new(programs.join("python"));
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths(iter::once(programs).chain(env::split_paths(&inherited)))?;
        command.args(["-m", name]).current_dir(root()).env("PATH", path).env_remove("PYTHONPATH");
        Ok(command)
    }

    fn pip_install(&self) -> Result<Command> {
        let mut command = self.module("pip")?;
        command.args(["install", "--quiet", "--no-compile", "--disable-pip-version-check"]);
        Ok(command)
    }
}
