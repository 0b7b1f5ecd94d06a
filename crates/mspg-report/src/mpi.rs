//! The system's MPI, for jobs that stay on this machine.

use crate::shell;
use std::{ffi::OsStr, process::Command};

/// What to say where it is missing.
pub const MISSING: &str =
    "there is no `mpirun`, or the `mpi` crate does not build; docs/guides/mpi.md has the set-up";

fn output(program: &str, argument: &str) -> Option<String> {
    let output = Command::new(program).arg(argument).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).into())
}

/// Whether programs can be built against it, and run.
pub fn is_installed() -> bool {
    // The bindings need its headers, and libclang.
    let bindings = || shell::cargo().args(["check", "--package=mpi-sys"]).output();
    output("mpirun", "--version").is_some() && bindings().is_ok_and(|built| built.status.success())
}

/// The command that runs `program` on so many ranks.
pub fn launch(ranks: usize, program: impl AsRef<OsStr>) -> Command {
    let mut command = launcher(ranks);
    command.args(["-n", &ranks.to_string()]).arg(program);
    command
}

/// `mpirun`, with its options for up to so many ranks.
pub fn launcher(ranks: usize) -> Command {
    let mut command = Command::new("mpirun");
    let version = output("mpirun", "--version").unwrap_or_default();
    if version.contains("Open MPI") || version.contains("OpenRTE") {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        command.args(["--oversubscribe", "-H", &format!("localhost:{cores}")]);
        command.args(["--mca", "btl", "self,vader", "--mca", "oob_tcp_if_include", "lo"]);
        // Otherwise it would try every network that it has a driver for.
        command.args(["--mca", "pml", "ob1"]);
        if ranks > cores {
            command.args(["--mca", "mpi_yield_when_idle", "1"]);
        }
        if output("id", "-u").is_some_and(|user| user.trim() == "0") {
            command.arg("--allow-run-as-root");
        }
    }
    command
}
