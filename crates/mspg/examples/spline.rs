//! A stiff problem: a smooth curve that may not be negative, through 10,000 noisy readings.
//!
//! `cargo run --release --example spline [DIRECTORY]` writes `spline.png` there, or to the temporary
//! directory.
#![allow(clippy::print_stdout)]

use mspg::{Bounds, Method, Solver, Windows, terms};
use std::{env, error::Error, fs, path::Path};

const N: usize = 10_000;
const STIFFNESS: f64 = 1e8;

fn main() -> Result<(), Box<dyn Error>> {
    let mut random = fastrand::Rng::with_seed(1);
    let signal = |i: usize| (9.0 * i as f64 / N as f64).sin();
    let readings: Vec<f64> = (0..N).map(|i| signal(i) + random.f64() - random.f64()).collect();

    // Each term reads a window, so the Hessian is a band. There is nothing to write for it.
    let mut f = terms!(Windows, |i, [x]| (x - readings[i]).powi(2))
        + terms!(Windows, |_, [a, b, c]| STIFFNESS * (a - 2.0 * b + c).powi(2));
    let mut curve = Vec::new();
    for method in [Method::Auto, Method::Newton] {
        let solver = Solver::new().method(method);
        let fit = solver.minimize(&mut f, &[0.0; N], &Bounds::uniform(0.0, f64::INFINITY))?;
        println!("{method}: {} evaluations and {} Hessians", fit.evaluations, fit.hessians);
        assert!(fit.status.is_converged());
        curve = fit.x;
    }
    assert!((0..N).all(|i| (curve[i] - signal(i).max(0.0)).abs() < 0.2));

    let directory = env::args_os().nth(1).map_or_else(env::temp_dir, Into::into);
    fs::create_dir_all(&directory)?;
    draw(&readings, &curve, &directory.join("spline.png"))
}

/// The readings in grey, and the curve in blue, or in orange where it lies on its bound.
fn draw(readings: &[f64], curve: &[f64], path: &Path) -> Result<(), Box<dyn Error>> {
    const WIDTH: usize = 640;
    const HEIGHT: usize = 280;
    let mut pixels = vec![[255; 3]; WIDTH * HEIGHT];
    let mut mark = |i: usize, y: f64, radius: usize, colour: [u8; 3]| {
        let row = ((0.5 - y / 4.2) * HEIGHT as f64) as usize;
        (row - radius..=row + radius).for_each(|row| pixels[row * WIDTH + i * WIDTH / N] = colour);
    };
    readings.iter().enumerate().for_each(|(i, &y)| mark(i, y, 0, [170; 3]));
    for (i, &y) in curve.iter().enumerate() {
        mark(i, y, 1, if y == 0.0 { [213, 94, 0] } else { [0, 84, 150] });
    }
    let mut encoder = png::Encoder::new(fs::File::create(path)?, WIDTH as u32, HEIGHT as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.write_header()?.write_image_data(pixels.as_flattened())?;
    println!("Wrote {}.", path.display());
    Ok(())
}
