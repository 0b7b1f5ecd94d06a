//! The damped misfit of a blurred picture.

use super::linear::{add_multiple, dot};
use mspg_ad::Scalar;

/// The blur's weight at distances 0, 1 and 2, along each axis.
const KERNEL: [f64; 3] = [6.0 / 16.0, 4.0 / 16.0, 1.0 / 16.0];
const DAMPING: f64 = 1e-3;

/// The blur is symmetric, so it is its own transpose.
pub(crate) fn blur<T: Scalar>(side: usize, picture: &[T], scratch: &mut [T], blurred: &mut [T]) {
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
pub(crate) struct Image {
    pub(crate) side: usize,
    pub(crate) observed: Vec<f64>,
}

impl Image {
    pub(crate) fn value<T: Scalar>(&self, x: &[T]) -> T {
        let (mut scratch, mut blurred) = (x.to_vec(), x.to_vec());
        blur(self.side, x, &mut scratch, &mut blurred);
        let misfit: T = blurred.iter().zip(&self.observed).map(|(&kx, &b)| (kx - b).powi(2)).sum();
        0.5 * (misfit + DAMPING * x.iter().map(|x| x.powi(2)).sum::<T>())
    }

    /// `scratch` holds two pictures.
    pub(crate) fn gradient(&self, x: &[f64], g: &mut [f64], scratch: &mut [f64]) -> f64 {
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
}
