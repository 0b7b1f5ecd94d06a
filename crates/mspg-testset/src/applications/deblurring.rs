//! Non-negative deblurring of a picture.

use super::{
    application::{Application, Formula},
    formulas::image::{Image, blur},
};
use crate::{Error, size::Size};
use mspg_core::Bounds;

const NOISE: f64 = 0.01;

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

#[cfg(test)]
mod tests {
    use super::*;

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
