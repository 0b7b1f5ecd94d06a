//! `cargo xtask solve`: one run on one of the paper's problems.

use crate::choices::{self, Variant};
use anyhow::Result;
use mspg_ad::with_autodiff;
use mspg_core::ProgressTable;
use mspg_report::shell::say;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// A problem's name, such as HS38, or the path of a problem file
    problem: String,
    /// The number of variables [default: that of its first case]
    #[arg(short, long = "size")]
    n: Option<usize>,
    /// The name of the start [default: that of its first case]
    #[arg(short, long)]
    start: Option<String>,
    /// The method, which runs under the paper's settings and stopping test
    #[arg(short, long, value_enum, ignore_case = true, default_value = "auto")]
    method: Variant,
    /// Print every iteration
    #[arg(short, long)]
    log: bool,
}

pub(crate) fn run(options: &Options) -> Result<()> {
    let problem = choices::problem(&options.problem)?;
    let first = &problem.cases()[0];
    let n = options.n.unwrap_or(first.n);
    let start = options.start.as_ref().unwrap_or(&first.start);
    let mut run = options.method.solver().start(&problem.start(start, n)?, &problem.bounds())?;

    let (function, method) = (problem.function(), options.method.name());
    say(format_args!("{function} with n = {n}, from start {start}, by {method}\n"))?;
    let objective = with_autodiff(function);
    let solution = if options.log {
        run.solve_observed(objective, &mut ProgressTable::stdout())?
    } else {
        run.solve(objective)?
    };
    say(solution)?;
    problem.minimum(n).map_or(Ok(()), |value| say(format_args!("\nThe known minimum is {value}.")))
}
