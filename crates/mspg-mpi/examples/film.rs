//! An obstacle problem over MPI ranks: the soap film of least area over two domes. Each rank holds
//! some rows of the grid, and the stencil fetches its own edges.
//!
//! `cargo build --release -p mspg-mpi --example film`, and then
//! `mpirun -n 2 target/release/examples/film`.
#![allow(clippy::print_stdout)]

use mpi::{collective::SystemOperation, traits::*};
use mspg::{Bounds, Grid, Solver, terms};
use mspg_mpi::{Distribute, mpi};

const SIDE: usize = 200;
const SPACING: f64 = 1.0 / (SIDE + 1) as f64;

fn main() -> Result<(), mspg::Error> {
    let universe = mpi::initialize().expect("MPI starts once");
    let world = universe.world();
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);

    // This rank's points, by their places in the whole grid.
    let own = rank * SIDE / ranks * SIDE..(rank + 1) * SIDE / ranks * SIDE;
    let place = |index: usize| (index + 1) as f64 * SPACING;
    let floor: Vec<f64> = own.clone().map(|i| domes(place(i % SIDE), place(i / SIDE))).collect();

    // The grid and the sum are those of one process.
    let cells = Grid::new(SIDE, SIDE, [(0, 0), (0, 1), (1, 0)]).border(1, 0.0);
    let area = terms!(cells, |_, [u, right, below]| {
        SPACING * (SPACING * SPACING + (right - u).powi(2) + (below - u).powi(2)).sqrt()
    });
    let bounds = Bounds::new(&floor, f64::INFINITY);
    let film = Solver::new().over(&world).minimize(area, &floor, &bounds)?;

    // The domes' push, which is the bounds' multipliers, has to balance the pull of the frame.
    let push: f64 = film.active_bounds().map(|contact| contact.multiplier).sum();
    let sides =
        |i: usize| [i / SIDE, i % SIDE].iter().filter(|&&k| k % (SIDE - 1) == 0).count() as f64;
    let pull: f64 = own.zip(&film.x).map(|(i, u)| sides(i) * SPACING * u / u.hypot(SPACING)).sum();
    let mut forces = [0.0_f64; 2];
    world.all_reduce_into(&[push, pull], &mut forces, SystemOperation::sum());

    if rank == 0 {
        println!("{}", film.status);
        println!(
            "The area is {:.6}, after {} evaluations on {ranks} ranks.",
            film.value, film.evaluations
        );
        println!(
            "The domes push up with {:.4}, and the frame pulls down with {:.4}.",
            forces[0], forces[1]
        );
    }
    assert!(film.status.is_converged() && (forces[0] - forces[1]).abs() < 0.01 * forces[0]);
    Ok(())
}

fn domes(x: f64, y: f64) -> f64 {
    let dome = |a: f64, b: f64, top: f64| top - 3.0 * ((x - a).powi(2) + (y - b).powi(2));
    dome(0.34, 0.36, 0.22).max(dome(0.69, 0.67, 0.17)).max(0.0)
}
