//! Non-negative deblurring: least squares through a linear operator of one's own.
//!
//! `cargo run --release --example deblur [DIRECTORY]` writes `deblur-before.png` and
//! `deblur-after.png` there, or to the temporary directory.
#![allow(clippy::print_stdout)]

use mspg::{Bounds, LinearOperator, Solver, Windows, compose, terms};
use std::{env, error::Error, fs, path::Path};

const SIDE: usize = 128;
const PIXELS: usize = SIDE * SIDE;

/// A Gaussian blur with black beyond the edges, as weights by distance.
struct Blur([f64; 9]);

impl Blur {
    fn new(width: f64) -> Self {
        let weights = std::array::from_fn(|d| (-0.5 * (d as f64 / width).powi(2)).exp());
        let total = 2.0 * weights.iter().sum::<f64>() - weights[0];
        Self(weights.map(|weight| weight / total))
    }

    /// Blurs down the columns, and transposes. Twice over, that blurs both ways.
    fn pass(&self, image: &[f64], blurred: &mut [f64]) {
        for row in 0..SIDE {
            let mut sums = [0.0; SIDE];
            for (other, pixels) in image.chunks(SIDE).enumerate() {
                let Some(weight) = self.0.get(row.abs_diff(other)) else { continue };
                sums.iter_mut().zip(pixels).for_each(|(sum, pixel)| *sum += weight * pixel);
            }
            blurred.chunks_mut(SIDE).zip(sums).for_each(|(column, sum)| column[row] = sum);
        }
    }
}

impl LinearOperator for Blur {
    fn shape(&self) -> (usize, usize) {
        (PIXELS, PIXELS)
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        let mut halfway = vec![0.0; PIXELS];
        self.pass(x, &mut halfway);
        self.pass(&halfway, y);
    }

    fn apply_transpose(&self, y: &[f64], x: &mut [f64]) {
        self.apply(y, x); // The blur is symmetric.
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let truth: Vec<f64> = (0..PIXELS).map(|i| chart(i % SIDE, i / SIDE)).collect();
    let blur = Blur::new(2.2);
    let mut seen = vec![0.0; PIXELS];
    blur.apply(&truth, &mut seen);
    let mut random = fastrand::Rng::with_seed(1);
    seen.iter_mut().for_each(|pixel| *pixel += 0.01 * (random.f64() - 0.5));

    let misfit = compose(terms!(Windows, |i, [blurred]| (blurred - seen[i]).powi(2)), blur);
    let damping = terms!(Windows, |_, [pixel]| 2e-4 * pixel * pixel);
    // A picture needs far fewer digits than the default test asks for.
    let solver = Solver::new().gradient_tolerance(1e-6);
    let best = solver.minimize(misfit + damping, &seen, &Bounds::uniform(0.0, f64::INFINITY))?;
    println!("{best}\n");

    let error = |image: &[f64]| {
        let squares: f64 = image.iter().zip(&truth).map(|(a, b)| (a - b).powi(2)).sum();
        (squares / PIXELS as f64).sqrt()
    };
    let (before, after) = (error(&seen), error(&best.x));
    println!("The root-mean-square error decreases from {before:.3} to {after:.3}.");
    assert!(best.status.is_converged() && after < 0.5 * before);

    let directory = env::args_os().nth(1).map_or_else(env::temp_dir, Into::into);
    fs::create_dir_all(&directory)?;
    save(&seen, &directory.join("deblur-before.png"))?;
    save(&best.x, &directory.join("deblur-after.png"))
}

/// A test chart: rings that close up towards the rim, in a field of stars.
fn chart(column: usize, row: usize) -> f64 {
    let radius = (column as f64 - 63.5).hypot(row as f64 - 63.5);
    let is_ring = radius < 47.0 && (radius.powf(1.4) / 44.0).fract() > 0.62;
    let is_star = radius > 53.0 && (column / 2 * 7 + (row / 2).pow(2) * 3).is_multiple_of(41);
    if is_ring || is_star { 0.9 } else { 0.0 }
}

fn save(image: &[f64], path: &Path) -> Result<(), Box<dyn Error>> {
    let greys: Vec<u8> = image.iter().map(|pixel| (255.0 * pixel) as u8).collect();
    let encoder = png::Encoder::new(fs::File::create(path)?, SIDE as u32, SIDE as u32);
    encoder.write_header()?.write_image_data(&greys)?;
    println!("Wrote {}.", path.display());
    Ok(())
}
