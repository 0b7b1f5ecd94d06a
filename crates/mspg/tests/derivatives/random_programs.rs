//! Random programs, with shared and unused results, against num-dual.

use mspg_ad::num_dual::{DualNum, HyperDual64};
use mspg_ad::{Mode, hessian_product, objective};

use crate::support::{Random, assert_close, at};

/// Each step appends a function of two earlier values. All stay of moderate size.
fn run<D: DualNum<Primitive = f64> + Copy>(steps: &[[usize; 3]], x: &[D]) -> D {
    let mut values = x.to_vec();
    for &[operation, a, b] in steps {
        let (a, b) = (values[a], values[b]);
        values.push(match operation {
            0 => (a + b) * 0.5,
            1 => (a - b).sin(),
            2 => a * b,
            3 => a / (b * b + 1.0),
            4 => D::from(0.75),
            _ => [a, b, a].into_iter().sum::<D>().atan(),
        });
    }
    values.into_iter().rev().step_by(3).take(4).sum()
}

#[test]
fn gradients_and_hessian_products_match() {
    let mut random = Random(1);
    for _ in 0..400 {
        let n = 1 + random.below(20);
        let steps: Vec<_> = (n..n + random.below(60))
            .map(|known| [random.below(6), random.below(known), random.below(known)])
            .collect();
        let (x, direction) = (random.point(n), random.point(n));
        let along = |i: usize| {
            let seeded = |j: usize| HyperDual64::new(x[j], f64::from(i == j), direction[j], 0.0);
            run(&steps, &(0..n).map(seeded).collect::<Vec<_>>())
        };
        // The 1 in front makes the tolerance absolute where every derivative cancels.
        let close = |found: Vec<f64>, part: fn(HyperDual64) -> f64| {
            let expected: Vec<_> = [1.0].into_iter().chain((0..n).map(along).map(part)).collect();
            assert_close(&[vec![1.0], found].concat(), &expected, 1e-12);
        };

        let f = objective!(|x| run(&steps, x));
        for mode in [Mode::Auto, Mode::Forward, Mode::Reverse] {
            let (value, gradient) = at(f.clone().mode(mode), &x);
            assert_close(&[value], &[run(&steps, &x)], 1e-15);
            close(gradient, |result| result.eps1);
        }
        close(hessian_product(f, &x, &direction).unwrap(), |result| result.eps1eps2);
    }
}

#[test]
fn a_tape_follows_an_objective_that_changes_size() {
    let mut f = objective!(|x: &[T]| (0..x[0].re() as usize).map(|_| x[1] * x[2]).sum());
    for (count, n) in [(1.0, 5), (1e5, 5), (0.0, 9), (3.0, 50_000), (3e5, 6), (2.0, 5)] {
        let mut x = vec![0.0; n];
        x[..3].copy_from_slice(&[count, 2.0, 3.0]);
        let mut expected = vec![0.0; n];
        expected[1..3].copy_from_slice(&[3.0 * count, 2.0 * count]);
        assert_eq!(at(&mut f, &x), (6.0 * count, expected));
    }
}
