//! Many starts on Toint's trigonometric function, which has many local minima.
//!
//! `cargo run --release --example many_starts`
#![allow(clippy::print_stdout)]

use mspg::{Bounds, Error, Solver, terms};

const N: usize = 10;

fn main() -> Result<(), Error> {
    // The formula counts variables from 1.
    let number = |index: usize| (index + 1) as f64;
    let weight = |[i, j]: [usize; 2]| 5.0 * (1 + (i + 1) % 5 + (j + 1) % 5) as f64;
    let pairs: Vec<_> = (0..N).flat_map(|i| (i..N).step_by(4).map(move |j| [i, j])).collect();
    let f = terms!(&pairs, |k, [a, b]| {
        let [i, j] = pairs[k].map(|index| number(index) / N as f64);
        weight(pairs[k]) * ((1.0 + i) * a + (1.0 + j) * b + i + j).sin()
    });

    let bounds = Bounds::uniform(-10.0, 10.0);
    let starts = bounds.sample(N, 64, 1)?;
    let found = Solver::new().minimize_many(f, &starts, &bounds)?;
    let (distinct, lost) = (found.minima.len(), found.unconverged.len() + found.failures.len());
    println!("{} starts give {distinct} distinct minima; {lost} give none.\n", starts.len());

    // The function is periodic, so different points share a value.
    println!("The lowest values, and the minima at each:");
    let levels = found.minima.chunk_by(|a, b| b.solution.value - a.solution.value < 1e-6);
    for level in levels.take(5) {
        println!("{:9.3}  {:6}", level[0].solution.value, level.len());
    }

    // No value is lower than that with every sine at -1.
    let floor = -pairs.iter().copied().map(weight).sum::<f64>();
    let best = found.best().expect("some run converges");
    println!("\nThe best is {:.6}, and nothing can be below {floor}.", best.value);
    assert!((best.value - floor).abs() < 1e-6);
    Ok(())
}
