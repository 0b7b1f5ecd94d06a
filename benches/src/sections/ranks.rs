//! MPI: one rank and two beside no MPI, and two beside TAO. The programs are in `benches/ranks`.

use crate::report::{Report, count};
use anyhow::{Context, Result, bail, ensure};
use mspg_report::{
    figures::{duration, rounded},
    mpi, shell,
    table::Table,
};
use std::{
    env,
    path::{Path, PathBuf},
    process::Command,
};

/// Enough to tell a few percent from the noise of a shared machine.
const ROUNDS: usize = 15;
const SIDE: usize = 1000;
/// At the full size, first-order steps would take minutes on the film.
const FILM_SIDE: usize = 300;
/// The pairs that a solver keeps, and how TAO scales its first matrix.
const MEMORIES: [&str; 4] = ["1", "2", "3", "5"];
const SCALINGS: [&str; 2] = ["diagonal", "scalar"];
/// Two answers have the same value to within this share.
const SAME: f64 = 1e-6;

/// What a job prints.
#[derive(Clone, Copy)]
struct Outcome {
    seconds: f64,
    iterations: f64,
    evaluations: f64,
    value: f64,
    bytes: f64,
    calls: f64,
}

impl Outcome {
    fn of(command: &mut Command) -> Result<Self> {
        let output = command.output().context("cannot start a job")?;
        ensure!(
            output.status.success(),
            "a job failed: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        let words = str::from_utf8(&output.stdout)?.split_whitespace();
        let numbers: Vec<f64> = words.map(str::parse).collect::<Result<_, _>>()?;
        let [seconds, iterations, evaluations, value, bytes, ref calls @ ..] = numbers[..] else {
            bail!("a job printed {numbers:?}")
        };
        Ok(Self { seconds, iterations, evaluations, value, bytes, calls: calls.iter().sum() })
    }

    fn cell(&self) -> String {
        format!("{} ({})", duration(self.seconds), self.evaluations)
    }
}

/// The best of each command, as they take turns. All must reach the same value.
fn race<const N: usize>(mut commands: [Command; N], rounds: usize) -> Result<[Outcome; N]> {
    let mut best = [None::<Outcome>; N];
    for _ in 0..rounds {
        for (command, best) in commands.iter_mut().zip(&mut best) {
            let new = Outcome::of(command)?;
            *best = best.filter(|old| old.seconds <= new.seconds).or(Some(new));
        }
    }
    let best = best.map(|outcome| outcome.expect("there is a round"));
    ensure!(
        best.iter().all(|own| (own.value / best[0].value - 1.0).abs() < SAME),
        "the values differ"
    );
    Ok(best)
}

struct Programs {
    job: PathBuf,
    counter: PathBuf,
    tao: Option<PathBuf>,
}

impl Programs {
    /// Builds them beside this one.
    fn build() -> Result<Self> {
        let arguments = ["--package=mspg-benches", "--features=mpi", "--bin=ranks-job"];
        shell::run(shell::cargo().args(["build", "--release"]).args(arguments))?;
        let beside = |name: &str| env::current_exe().map(|own| own.with_file_name(name));
        let compile = |source: &str, target: &Path, flags: &str| {
            let mut mpicc = Command::new("mpicc");
            mpicc.arg(shell::root().join("benches/ranks").join(source)).arg("-o").arg(target);
            shell::run(mpicc.args(flags.split_whitespace()))
        };
        let (counter, tao) = (beside("ranks-count.so")?, beside("ranks-tao")?);
        compile("count.c", &counter, "-shared -fPIC")?;
        let petsc = Command::new("pkg-config").args(["--cflags", "--libs", "petsc"]).output();
        let petsc = petsc.ok().filter(|output| output.status.success());
        if let Some(output) = &petsc {
            let own = "-O3 -march=native -fno-math-errno -fopenmp-simd -lm";
            compile("tao.c", &tao, &format!("{own} {}", str::from_utf8(&output.stdout)?))?;
        }
        Ok(Self { job: beside("ranks-job")?, counter, tao: petsc.map(|_| tao) })
    }

    fn launch(&self, ranks: usize, program: &Path, (problem, side): Problem) -> Command {
        let mut command = mpi::launch(ranks, "env");
        command.arg(format!("LD_PRELOAD={}", self.counter.display())).arg(program);
        command.args([problem, &side.to_string()]).env("OPENBLAS_NUM_THREADS", "1");
        command
    }

    /// With no ranks, it does not start MPI.
    fn ours(&self, ranks: usize, problem: Problem) -> Command {
        if ranks > 0 {
            let mut command = self.launch(ranks, &self.job, problem);
            command.arg("mpi");
            return command;
        }
        let mut command = Command::new(&self.job);
        command.args([problem.0, &problem.1.to_string(), "alone"]);
        command
    }

    fn tao(&self, tao: &Path, problem: Problem, [memory, scaling]: [&str; 2]) -> Command {
        let mut command = self.launch(2, tao, problem);
        command.args(["-tao_bqnls_mat_lmvm_hist_size", memory]);
        command.args(["-tao_bqnls_mat_lmvm_scale_type", scaling]);
        command
    }
}

/// Its name, and the side of its grid.
type Problem = (&'static str, usize);

pub(super) fn run(max_n: usize) -> Result<Report> {
    let mut report = Report::default();
    if !mpi::is_installed() {
        report.text(format!("Skipped: {}.", mpi::MISSING));
        return Ok(report);
    }
    let (programs, side) = (Programs::build()?, max_n.isqrt().clamp(10, SIDE));
    let mut table = Table::new(&[
        "Problem",
        ">n",
        ">No MPI",
        ">One rank",
        ">Over no MPI",
        ">Two ranks",
        ">Speed-up",
        ">Heap, one rank",
        ">On each of two",
    ]);
    let mut last = None;
    for problem in [("pendulums", side), ("denoising", side)] {
        let [alone, one, two] = race([0, 1, 2].map(|ranks| programs.ours(ranks, problem)), ROUNDS)?;
        let [overhead, gain] =
            [one.seconds / alone.seconds, one.seconds / two.seconds].map(rounded);
        let [whole, half] = [one, two].map(|run| format!("{} MB", rounded(run.bytes / 1e6)));
        let (name, n) = (problem.0.into(), count(side * side));
        table.row([name, n, alone.cell(), one.cell(), overhead, two.cell(), gain, whole, half]);
        last = Some(two);
    }
    report.table(table);
    match &programs.tao {
        Some(tao) => {
            beside_tao(&programs, tao, side)?.into_iter().for_each(|table| report.table(table))
        }
        None => report.text("TAO is left out: `pkg-config` does not know PETSc."),
    }
    last.into_iter().for_each(|two| report.text(estimate(two, side * side / 2)));
    Ok(report)
}

/// The settings whose command is the fastest.
fn tune<S: Copy>(all: impl IntoIterator<Item = S>, command: impl Fn(S) -> Command) -> Result<S> {
    let timed = all
        .into_iter()
        .map(|settings| Ok((Outcome::of(&mut command(settings))?.seconds, settings)));
    let best = timed.collect::<Result<Vec<_>>>()?.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    Ok(best.context("there are no settings")?.1)
}

fn beside_tao(programs: &Programs, tao: &Path, side: usize) -> Result<[Table; 2]> {
    let mut times = Table::new(&[
        "Two ranks",
        ">n",
        ">Auto",
        ">BQNLS",
        "Its settings",
        ">Speed-up",
        ">Auto, tuned",
        ">Its memory",
        ">Speed-up",
    ]);
    let mut calls = Table::new(&["Collective calls for each iteration", ">Auto", ">BQNLS"]);
    for problem @ (name, side) in [("denoising", side), ("film", side.min(FILM_SIDE))] {
        let theirs = |settings| programs.tao(tao, problem, settings);
        let ours = |memory: Option<&str>| {
            let mut command = programs.ours(2, problem);
            command.args(memory);
            command
        };
        let all = MEMORIES.into_iter().flat_map(|memory| SCALINGS.map(|scaling| [memory, scaling]));
        let (settings, memory) = (tune(all, theirs)?, tune(MEMORIES, |memory| ours(Some(memory)))?);
        let [usual, tuned, peer] = race([ours(None), ours(Some(memory)), theirs(settings)], 3)?;
        let gain = |own: Outcome| rounded(peer.seconds / own.seconds);
        times.row([
            name.into(),
            count(side * side),
            usual.cell(),
            peer.cell(),
            settings.join(", "),
            gain(usual),
            tuned.cell(),
            memory.into(),
            gain(tuned),
        ]);
        let [own, its] = [usual, peer].map(|run| rounded(run.calls / run.iterations));
        calls.row([name.into(), own, its]);
    }
    Ok([times, calls])
}

/// The efficiency of 1e10 variables on 1000 ranks, from a run with `own` variables on each of two.
fn estimate(two: Outcome, own: usize) -> String {
    const RANKS: f64 = 1e3;
    const VARIABLES: f64 = 1e10;
    /// The numbers that a rank gives in the four calls of an iteration, with the default memory.
    const GATHERED: f64 = 20.0 + 60.0 + 8.0 + 3.0;
    /// Assumed: the seconds of one hop, and those to send and to add one number.
    const HOP: f64 = 5e-6;
    const NUMBER: f64 = 10e-9;
    let (calls, per_variable) =
        (two.calls / two.iterations, two.seconds / two.iterations / own as f64);
    let work = per_variable * VARIABLES / RANKS;
    let edges = 2.0 * (HOP + VARIABLES.sqrt() * NUMBER);
    let talk = calls * RANKS.log2().ceil() * HOP + GATHERED * RANKS * NUMBER + edges;
    format!(
        "**An estimate, not a measurement:** with 1e10 variables on 1000 ranks, an iteration of the denoising \
         would work for {} at the measured {} ns for each variable. Its {} collective calls and its two exchanges \
         of edges would take {}, for an efficiency of {:.0}%.",
        duration(work),
        rounded(1e9 * per_variable),
        rounded(calls),
        duration(talk),
        (100.0 * work / (work + talk)).floor(),
    )
}
