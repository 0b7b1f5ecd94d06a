//! The program behind `cargo xtask bench`.

mod chart;
mod heap;
mod report;
mod sections;

use anyhow::{Result, ensure};
use clap::{
    Parser, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};
use mspg::Method;
use mspg_core::internal::{limit_vector_width, vector_width};
use mspg_report::{docs, machine, shell, table::Style};
use sections::{Section, limits::Probe};
use std::{
    path::PathBuf,
    process::{Command, ExitCode},
};

/// Measures mspg beside its peers. A full run refreshes docs/results/benchmarks.md and its chart.
#[derive(Parser)]
#[command(name = "cargo xtask bench", bin_name = "cargo xtask bench")]
struct Options {
    /// The sections to run [default: all]
    sections: Vec<Section>,
    /// Leave out the problems with more variables than this, and the fits with more rows
    #[arg(long, value_name = "N")]
    max_n: Option<usize>,
    /// The method of the sections `solve` and `stiff`: auto, newton, mspg or spg2
    #[arg(short, long, conflicts_with = "docs")]
    method: Option<Method>,
    /// The folder that holds NIST's 27 .dat files. Without it, a full run skips their section
    #[arg(long, value_name = "FOLDER")]
    nist: Option<PathBuf>,
    /// Keep mspg to vectors of at most this many bits: 128, 256 or 512. It does not reach MPI jobs or sparse factors
    #[arg(long, value_name = "BITS", value_parser = PossibleValuesParser::new(["128", "256", "512"]).try_map(|bits| bits.parse::<u16>()))]
    width: Option<u16>,
    /// Refresh the docs for the sections given
    #[arg(long, conflicts_with = "max_n")]
    docs: bool,
    /// The child process of the `limits` section
    #[arg(long, hide = true)]
    probe: Option<Probe>,
}

fn run(options: &Options) -> Result<()> {
    if let Some(probe) = options.probe {
        return probe.run();
    }
    let all = options.sections.is_empty();
    let refresh = options.docs || all && options.max_n.is_none() && options.method.is_none();
    options.width.into_iter().for_each(limit_vector_width);
    let (processor, (bits, name)) = (machine::description(), vector_width());
    let machine = format!("Measured on {processor}, with {name} ({bits} bits), {}.", compiler());
    shell::say(&machine)?;
    // The page names one machine for all its sections.
    ensure!(
        all || !refresh || docs::read("benchmarks.md")?.contains(&machine),
        "the page is from another machine, compiler or width; refresh all its sections, or drop --docs"
    );

    for &section in if all { Section::value_variants() } else { &options.sections } {
        if all && matches!(section, Section::Nist) && options.nist.is_none() {
            continue;
        }
        let (max_n, method) =
            (options.max_n.unwrap_or(usize::MAX), options.method.unwrap_or_default());
        let report = section.run(max_n, method, options.nist.as_deref())?;
        shell::say(format_args!("\n== {section} ==\n\n{}", report.render(Style::Text)))?;
        if refresh {
            docs::refresh("benchmarks.md", &section.to_string(), &report.render(Style::Markdown))?;
            report.chart.map_or(Ok(()), |svg| docs::write("benchmarks.svg", &svg))?;
        }
    }
    if refresh {
        docs::refresh("benchmarks.md", "machine", &machine)?;
    }
    Ok(())
}

fn compiler() -> String {
    let output = Command::new("rustc").arg("--version").output().map(|output| output.stdout);
    let version = String::from_utf8(output.unwrap_or_default()).unwrap_or_default();
    let flags =
        std::env::var("RUSTFLAGS").map_or("default flags".into(), |flags| format!("`{flags}`"));
    format!("rustc {} and {flags}", version.split(' ').nth(1).unwrap_or("of unknown version"))
}

fn main() -> ExitCode {
    shell::exit(run(&Options::parse()))
}
