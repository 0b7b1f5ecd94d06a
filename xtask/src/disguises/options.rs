//! The command's options.

use std::path::PathBuf;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// The number of cases
    #[arg(long, default_value_t = 20_000)]
    pub(super) runs: u64,
    /// The seed of the first
    #[arg(long, default_value_t = 0)]
    pub(super) first: u64,
    /// The method, which runs with default options
    #[arg(short, long, value_enum, ignore_case = true, default_value = "auto")]
    pub(super) method: Choice,
    /// Give the cases that have a gradient their Hessian too
    #[arg(long)]
    pub(super) hessians: bool,
    /// Run least-squares fits, in Rust and in Python, and check their standard errors too
    #[arg(long, conflicts_with_all = ["method", "hessians"])]
    pub(super) fits: bool,
    /// Leave out the fits in Python
    #[arg(long, requires = "fits", conflicts_with_all = ["python", "docs"])]
    pub(super) no_python: bool,
    /// An interpreter that has the package already, so that it is not built
    #[arg(long, requires = "fits")]
    pub(super) python: Option<PathBuf>,
    /// Print a line for each bad run
    #[arg(long)]
    pub(super) list: bool,
    /// Refresh docs/results/disguises.md too
    #[arg(long)]
    pub(super) docs: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub(super) enum Choice {
    Auto,
    Mspg,
    Spg2,
    Newton,
}
