//! An obstacle problem: the soap film of least area over two domes, as a stencil on a grid.
//!
//! `cargo run --release --example obstacle [DIRECTORY]` writes `obstacle.png` there, or to the
//! temporary directory.
#![allow(clippy::print_stdout)]

use mspg::{Bounds, Grid, minimize, terms};
use std::{env, error::Error, fs, path::Path};

const SIDE: usize = 100;
const SPACING: f64 = 1.0 / (SIDE + 1) as f64;

fn main() -> Result<(), Box<dyn Error>> {
    let place = |index: usize| (index + 1) as f64 * SPACING;
    let floor: Vec<f64> =
        (0..SIDE * SIDE).map(|i| domes(place(i % SIDE), place(i / SIDE))).collect();

    // The film is fixed at height 0 all round the unit square.
    let cells = Grid::new(SIDE, SIDE, [(0, 0), (0, 1), (1, 0)]).border(1, 0.0);
    let area = terms!(cells, |_, [u, right, below]| {
        SPACING * (SPACING * SPACING + (right - u).powi(2) + (below - u).powi(2)).sqrt()
    });
    let film = minimize(area, &floor, &Bounds::new(&floor, f64::INFINITY))?;
    println!("{film}\n");
    assert!(film.status.is_converged());

    // A bound's multiplier is the force with which the obstacle holds up that point.
    let mut touches = vec![false; floor.len()];
    let mut force = 0.0;
    for contact in film.active_bounds() {
        touches[contact.index] = true;
        force += contact.multiplier;
        assert!(contact.multiplier > -1e-6, "the obstacle can only push");
    }
    let pull = pull_of_the_frame(&film.x);
    println!("The domes push up with {force:.4}, and the frame pulls down with {pull:.4}.");
    assert!((force - pull).abs() < 0.01 * force);

    let directory = env::args_os().nth(1).map_or_else(env::temp_dir, Into::into);
    fs::create_dir_all(&directory)?;
    draw(&film.x, &touches, &directory.join("obstacle.png"))
}

fn domes(x: f64, y: f64) -> f64 {
    let dome = |a: f64, b: f64, top: f64| top - 3.0 * ((x - a).powi(2) + (y - b).powi(2));
    dome(0.34, 0.36, 0.22).max(dome(0.69, 0.67, 0.17)).max(0.0)
}

/// With unit tension, the pull is the sine of the film's slope, integrated along the frame.
fn pull_of_the_frame(heights: &[f64]) -> f64 {
    let rim = (0..SIDE).flat_map(|k| [k, k * SIDE, k * SIDE + SIDE - 1, SIDE * (SIDE - 1) + k]);
    rim.map(|i| SPACING * heights[i] / heights[i].hypot(SPACING)).sum()
}

/// A map with a band for each 0.02 of height: blue where the film is free, orange where it touches.
fn draw(heights: &[f64], touches: &[bool], path: &Path) -> Result<(), Box<dyn Error>> {
    const ZOOM: usize = 3;
    const WIDTH: usize = ZOOM * SIDE;
    let colours = (0..WIDTH * WIDTH).flat_map(|pixel| {
        let i = pixel / WIDTH / ZOOM * SIDE + pixel % WIDTH / ZOOM;
        let strength = ((heights[i] / 0.02).floor() + 1.0) / 11.0;
        let full = if touches[i] { [213.0, 94.0, 0.0] } else { [0.0, 84.0, 150.0] };
        full.map(|channel| (255.0 + strength * (channel - 255.0)) as u8)
    });
    let mut encoder = png::Encoder::new(fs::File::create(path)?, WIDTH as u32, WIDTH as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(&colours.collect::<Vec<_>>())?;
    println!("Wrote {}.", path.display());
    Ok(())
}
