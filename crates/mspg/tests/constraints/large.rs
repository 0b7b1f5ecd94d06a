//! Thousands of sparse rows.

use crate::support::*;
use mspg::{
    Bounds, Constraint, Windows, constraint, minimize_constrained, objective, terms, with_gradient,
};

/// Isotonic regression, by pooling adjacent violators.
fn pooled(data: &[f64]) -> Vec<f64> {
    let mut pools: Vec<(f64, usize)> = Vec::new();
    for &y in data {
        let mut own = (y, 1);
        while let Some((sum, count)) =
            pools.pop_if(|last| last.0 / last.1 as f64 > own.0 / own.1 as f64)
        {
            own = (own.0 + sum, own.1 + count);
        }
        pools.push(own);
    }
    pools.into_iter().flat_map(|(sum, count)| vec![sum / count as f64; count]).collect()
}

#[test]
fn an_ordering_agrees_with_pooled_violators_however_it_is_written() {
    const N: usize = 3000;
    let mut random = fastrand::Rng::with_seed(1);
    let data: Vec<f64> = (0..N).map(|i| i as f64 / 1000.0 - 1.0 + random.f64()).collect();
    let rises = |x: &[f64], c: &mut [f64]| x.windows(2).zip(c).for_each(|(w, c)| *c = w[1] - w[0]);
    let ways = [
        Constraint::linear_rows((1..N).map(|i| [(i - 1, -1.0), (i, 1.0)])),
        constraint!(|x| x.windows(2).map(|w| w[1] - w[0]).collect::<Vec<_>>()),
        Constraint::without_jacobian(N - 1, rises)
            .sparsity((1..N).flat_map(|i| [(i - 1, i - 1), (i - 1, i)])),
    ];
    for order in ways {
        let f = terms!(Windows, |i, [x]| (x - data[i]).powi(2));
        let best = minimize_constrained(f, &data, &Bounds::none(), [order.at_least(0.0)]).unwrap();
        assert_converged(&best, &pooled(&data), 1e-5);
        assert!(best.evaluations < 3000, "{best}");
    }
}

#[test]
fn a_hanging_chain_is_a_catenary() {
    // Each joint has its two coordinates. The ends are 2 apart, and the parameter of the curve is 1.
    const LINKS: usize = 200;
    let length = 2.0 * 1f64.sinh() / LINKS as f64;
    let links = constraint!(|p| {
        let ends = p.windows(4).step_by(2);
        ends.map(|w| (w[2] - w[0]).powi(2) + (w[3] - w[1]).powi(2)).collect::<Vec<_>>()
    });
    let start: Vec<f64> = (0..=LINKS)
        .map(|i| 2.0 * i as f64 / LINKS as f64 - 1.0)
        .flat_map(|t| [t, 0.5 * (t * t - 1.0)])
        .collect();
    let side = |free: f64| {
        (0..start.len())
            .map(|j| if (2..2 * LINKS).contains(&j) { free } else { start[j] })
            .collect::<Vec<_>>()
    };
    let height = with_gradient(|p: &[f64], g: &mut [f64]| {
        g.iter_mut().skip(1).step_by(2).for_each(|g| *g = 1.0);
        p.iter().skip(1).step_by(2).sum()
    });
    let best = minimize_constrained(
        height,
        &start,
        &Bounds::new(side(-INF), side(INF)),
        [links.equal_to(length * length)],
    )
    .unwrap();
    assert!(best.status.is_converged() && best.evaluations < 2000, "{best}");
    assert!(best.x.chunks(2).all(|p| (p[1] - p[0].cosh() + 1f64.cosh()).abs() < 1e-4));
}

#[test]
fn a_dense_row_needs_no_matrix() {
    const N: usize = 50_000;
    let centre: Vec<f64> = (0..N).map(|i| (i as f64).sin() * 1e-4).collect();
    let f = terms!(Windows, |i, [x]| (x - centre[i]).powi(2));
    let sum = Constraint::linear(&vec![1.0; N]).equal_to(1.0);
    let best = minimize_constrained(f, &vec![0.0; N], &Bounds::uniform(0.0, 1.0), [sum]).unwrap();
    assert_converged(&best, &on_simplex(&centre), 1e-9);
}

#[test]
fn few_variables_may_have_thousands_of_rows() {
    // The line that is nearest to t² on [0, 1], in the largest error, is t - 1/8.
    let points = (0..=4000).map(|i| f64::from(i) / 4000.0);
    let rows = |sign: f64| {
        Constraint::linear_rows(points.clone().map(move |t| [(0, 1.0), (1, t), (2, sign)]))
    };
    let squares: Vec<f64> = points.clone().map(|t| t * t).collect();
    let constraints = [rows(1.0).at_least(&squares), rows(-1.0).at_most(&squares)];
    let best = minimize_constrained(objective!(|x| x[2]), &[0.0; 3], &Bounds::none(), constraints)
        .unwrap();
    assert_converged(&best, &[-0.125, 1.0, 0.125], 1e-8);
}

#[test]
fn the_least_effort_to_move_a_mass_is_found_from_rest() {
    // Position, velocity and force at each time. A move of 1 in a time of 1 takes the force 6 - 12 t.
    const STEPS: usize = 1000;
    let (n, h) = (3 * (STEPS + 1), 1.0 / STEPS as f64);
    let effort = terms!(Windows, |j, [u]| u * u * if j % 3 == 2 { h } else { 0.0 });
    let trapezoid = |j: usize| [(j, -1.0), (j + 1, -0.5 * h), (j + 3, 1.0), (j + 4, -0.5 * h)];
    let motion = Constraint::linear_rows((0..n - 3).filter(|j| j % 3 < 2).map(trapezoid));
    let (mut lower, mut upper) = (vec![-INF; n], vec![INF; n]);
    for (j, end) in [(0, 0.0), (1, 0.0), (n - 3, 1.0), (n - 2, 0.0)] {
        (lower[j], upper[j]) = (end, end);
    }
    let bounds = Bounds::new(lower, upper);
    let best =
        minimize_constrained(effort, &vec![0.0; n], &bounds, [motion.equal_to(0.0)]).unwrap();
    assert!(best.status.is_converged() && best.evaluations < 1000, "{best}");
    assert!(
        (best.value - 12.0).abs() < 0.1 && (best.x[3 * STEPS / 4 + 2] - 3.0).abs() < 0.02,
        "{best}"
    );
}
