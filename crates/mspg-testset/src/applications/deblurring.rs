//! Non-negative deblurring of a picture.

use super::{
    application::{Application, Formula},
    linear::{add_multiple, dot},
};
use crate::{Error, size::Size};
use mspg_ad::Scalar;
use mspg_core::Bounds;

/// The blur's weight at distances 0, 1 and 2, along each axis.
const KERNEL: [f64; 3] = [6.0 / 16.0, 4.0 / 16.0, 1.0 / 16.0];
const NOISE: f64 = 0.01;
const DAMPING: f64 = 1e-3;

/// `½|Kx - b|² + ½λ|x|²` with `x ≥ 0` and λ = 0.001, for a picture of `side` × `side` pixels.
///
/// `K` is the 5 × 5 binomial blur, with black beyond the edges. The data `b` are a ring, a bar and
/// stars on black, blurred, with seeded noise of up to 0.01. The start is `b`, clipped at zero.
pub fn deblurring(side: usize) -> Result<Application, Error> {
    let size = Size::new("deblurring", side).at_least(3, "a side of at least 3")?;
    let (mut observed, mut scratch) = (size.square(|_, _| 0.0)?, size.square(|_, _| 0.0)?);
    blur(side, &size.square(|i, j| scene(side, i, j))?, &mut scratch, &mut observed);
    let mut random = fastrand::Rng::with_seed(1);
    observed.iter_mut().for_each(|b| *b += NOISE * (2.0 * random.f64() - 1.0));
    Ok(Application {
        name: size.problem,
        start: size.vector(observed.len(), |k| observed[k].max(0.0))?,
        formula: Formula::Deblurring(Image { side, observed }),
        bounds: Bounds::uniform(0.0, f64::INFINITY),
        solution: None,
    })
}

fn scene(side: usize, i: usize, j: usize) -> f64 {
    let [y, x] = [i, j].map(|k| (k as f64 + 0.5) / side as f64);
    let ring = (0.15..0.25).contains(&(x - 0.4).hypot(y - 0.4));
    let bar = (0.75..0.85).contains(&y) && (0.2..0.9).contains(&x);
    let star = i % 11 == 1 && j % 7 == 1;
    0.8 * f64::from(ring) + 0.5 * f64::from(bar) + f64::from(star)
}

/// The blur is symmetric, so it is its own transpose.
fn blur<T: Scalar>(side: usize, picture: &[T], scratch: &mut [T], blurred: &mut [T]) {
    for (row, smeared) in picture.chunks_exact(side).zip(scratch.chunks_exact_mut(side)) {
        smear(1, row, smeared);
    }
    smear(side, scratch, blurred);
}

/// Convolves entries that lie `stride` apart with the kernel.
fn smear<T: Scalar>(stride: usize, input: &[T], output: &mut [T]) {
    output.iter_mut().zip(input).for_each(|(output, &input)| *output = KERNEL[0] * input);
    for distance in [1, 2] {
        add_multiple(output, KERNEL[distance], &input[distance * stride..]);
        add_multiple(&mut output[distance * stride..], KERNEL[distance], input);
    }
}

#[derive(Clone, Debug)]
pub(super) struct Image {
    side: usize,
    observed: Vec<f64>,
}

impl Image {
    pub(super) fn value<T: Scalar>(&self, x: &[T]) -> T {
        let (mut scratch, mut blurred) = (x.to_vec(), x.to_vec());
        blur(self.side, x, &mut scratch, &mut blurred);
        let misfit: T = blurred.iter().zip(&self.observed).map(|(&kx, &b)| (kx - b).powi(2)).sum();
        0.5 * (misfit + DAMPING * x.iter().map(|x| x.powi(2)).sum::<T>())
    }

    /// `scratch` holds two pictures.
    pub(super) fn gradient(&self, x: &[f64], g: &mut [f64], scratch: &mut [f64]) -> f64 {
        let (scratch, residual) = scratch.split_at_mut(x.len());
        blur(self.side, x, scratch, residual);
        add_multiple(residual, -1.0, &self.observed);
        blur(self.side, residual, scratch, g);
        add_multiple(g, DAMPING, x);
        0.5 * (dot(residual, residual) + DAMPING * dot(x, x))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_point_spreads_binomially() {
        let (mut point, mut scratch, mut blurred) = ([0.0; 25], [0.0; 25], [0.0; 25]);
        point[12] = 256.0;
        blur(5, &point, &mut scratch, &mut blurred);
        let binomial = [1.0, 4.0, 6.0, 4.0, 1.0];
        assert_eq!(blurred, std::array::from_fn(|k| binomial[k / 5] * binomial[k % 5]));
    }

    #[test]
    fn the_solution_is_much_nearer_the_scene_than_the_data_are() {
        let problem = deblurring(32).unwrap();
        let best = mspg_core::minimize(problem.hand_coded(), problem.start(), problem.bounds());
        let error = |x: &[f64]| -> f64 {
            x.iter().enumerate().map(|(k, x)| (x - scene(32, k / 32, k % 32)).powi(2)).sum()
        };
        assert!(error(&best.unwrap().x) < 0.2 * error(problem.start()));
    }
}
