//! One rank of a timed run, for the section `ranks`. `tao.c` poses the same surfaces.
//!
//! Its arguments are the problem, the side of its grid, `mpi` or `alone`, and perhaps Auto's memory. It prints the seconds,
//! the iterations, the evaluations, the value, and the most bytes of heap on a rank.

use anyhow::{Context, Result, bail, ensure};
use mspg::{Bounds, Grid, Oracle, Solution, Solver, terms};
use mspg_benches::pendulums;
use mspg_mpi::{
    Distribute,
    mpi::{self, collective::SystemOperation, topology::SimpleCommunicator, traits::*},
};
use mspg_report::shell;
use std::{convert::Infallible, env, ops::Range, process::ExitCode, time::Instant};

#[global_allocator]
static HEAP: peak_alloc::PeakAlloc = peak_alloc::PeakAlloc;

const PENDULUM_EVALUATIONS: usize = 20;

/// The sum of `sqrt(flat² + (right - u)² + (below - u)²) + weight (u - data)² / 2`, with a fixed rim.
struct Surface {
    flat: f64,
    weight: f64,
    tolerance: f64,
    /// At a point of the unit square, with noise in `[-1/2, 1/2)`: the data, and the two bounds.
    point: fn(f64, f64, f64) -> [f64; 3],
}

const DENOISING: Surface = Surface {
    flat: 0.01,
    weight: 4.0,
    tolerance: 1e-5,
    point: |x, y, noise| {
        let is_bright = (x - 0.4).powi(2) + (y - 0.5).powi(2) < 0.09 || x > 0.8;
        [f64::from(is_bright) + noise, 0.0, 1.0]
    },
};

fn film(side: usize) -> Surface {
    let point = |x: f64, y: f64, _| {
        let dome = |a: f64, b: f64, top: f64| top - 3.0 * ((x - a).powi(2) + (y - b).powi(2));
        let floor = dome(0.34, 0.36, 0.22).max(dome(0.69, 0.67, 0.17)).max(0.0);
        [floor, floor, f64::INFINITY]
    };
    Surface { flat: 1.0 / (side - 1) as f64, weight: 0.0, tolerance: 1e-5, point }
}

struct Place {
    world: Option<SimpleCommunicator>,
    memory: Option<usize>,
    side: usize,
    rows: Range<usize>,
}

impl Place {
    fn variables(&self) -> Range<usize> {
        self.rows.start * self.side..self.rows.end * self.side
    }

    fn largest(&self, own: f64) -> f64 {
        let mut most = own;
        self.world
            .iter()
            .for_each(|world| world.all_reduce_into(&own, &mut most, SystemOperation::max()));
        most
    }

    fn time(
        &self,
        solver: Solver,
        f: impl Oracle<Error = Infallible>,
        start: &[f64],
        bounds: &Bounds,
    ) -> Result<(f64, Solution)> {
        let solver =
            self.memory.into_iter().fold(solver, Solver::memory).threads(1).newton_memory(0);
        self.largest(0.0);
        let clock = Instant::now();
        let best = match &self.world {
            Some(world) => solver.over(world).minimize(f, start, bounds)?,
            None => solver.minimize(f, start, bounds)?,
        };
        Ok((self.largest(clock.elapsed().as_secs_f64()), best))
    }

    fn pendulums(&self) -> Result<(f64, Solution)> {
        let start: Vec<_> = self.variables().map(|i| (i as f64).sin()).collect();
        let solver = Solver::new().gradient_tolerance(0.0).max_evaluations(PENDULUM_EVALUATIONS);
        self.time(solver, pendulums(), &start, &Bounds::uniform(-2.0, 2.0))
    }

    fn surface(
        &self,
        Surface { flat, weight, tolerance, point }: Surface,
    ) -> Result<(f64, Solution)> {
        let (side, last, first_row) = (self.side, self.side - 1, self.rows.start);
        let at = |i: usize| {
            let (r, c, hash) =
                (i / side, i % side, (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let hash = (hash ^ (hash >> 29)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
            let noise = (hash >> 40) as f64 / f64::from(1 << 24) - 0.5;
            let [data, lower, upper] = point(c as f64 / last as f64, r as f64 / last as f64, noise);
            let is_rim = r.min(c) == 0 || r.max(c) == last;
            [data, lower, if is_rim { lower } else { upper }]
        };
        let [data, lower, upper]: [Vec<f64>; 3] =
            [0, 1, 2].map(|k| self.variables().map(|i| at(i)[k]).collect());
        let (cells, own) = (Grid::new(side, side, [(0, 0), (0, 1), (1, 0)]), &data[..]);
        let f = terms!(cells, move |(r, c), [u, right, below]| {
            let misfit = u - own[(r - first_row) * side + c];
            (flat * flat + (right - u).powi(2) + (below - u).powi(2)).sqrt()
                + 0.5 * weight * misfit.powi(2)
        });
        let solver = Solver::new().gradient_tolerance(tolerance);
        let (seconds, best) = self.time(solver, f, &data, &Bounds::new(lower, upper))?;
        ensure!(best.status.is_converged(), "{}", best.status);
        Ok((seconds, best))
    }
}

fn run() -> Result<()> {
    let arguments: Vec<String> = env::args().collect();
    let [_, problem, side, mode, memory @ ..] = &arguments[..] else {
        bail!("give a problem, a side and a mode")
    };
    let universe =
        (mode == "mpi").then(|| mpi::initialize().context("MPI has started")).transpose()?;
    let (world, side) =
        (universe.as_ref().map(|universe| universe.world()), side.parse::<usize>()?);
    let [rank, count] =
        world.as_ref().map_or([0, 1], |world| [world.rank(), world.size()]).map(|k| k as usize);
    let memory = memory.first().map(|pairs| pairs.parse()).transpose()?;
    let place = Place { world, memory, side, rows: rank * side / count..(rank + 1) * side / count };
    let (seconds, best) = match problem.as_str() {
        "pendulums" => place.pendulums(),
        "denoising" => place.surface(DENOISING),
        "film" => place.surface(film(side)),
        _ => bail!("there is no problem `{problem}`"),
    }?;
    let (Solution { iterations, evaluations, value, .. }, bytes) =
        (best, place.largest(HEAP.peak_usage() as f64));
    if rank == 0 {
        shell::say(format_args!("{seconds} {iterations} {evaluations} {value} {bytes}"))?;
    }
    Ok(())
}

fn main() -> ExitCode {
    shell::exit(run())
}
