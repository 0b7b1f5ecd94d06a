//! Many starts, and the sample that supplies them.

use crate::support::*;
use mspg::{Bounds, Error, Solver, objective, try_without_gradient};

#[test]
fn the_distinct_minima_come_in_order_on_any_threads() {
    // Himmelblau's function has four minima of 0; the tilt orders them.
    let f = objective!(|x| (x[0] * x[0] + x[1] - 11.0).powi(2)
        + (x[0] + x[1] * x[1] - 7.0).powi(2)
        + 1e-4 * x[0]);
    let bounds = Bounds::uniform(-5.0, 5.0);
    let starts = bounds.sample(2, 60, 1).unwrap();
    let known = [[-3.779310, -3.283186], [-2.805118, 3.131312], [3.0, 2.0], [3.584428, -1.848126]];
    for solver in [Solver::new(), Solver::new().gradient_tolerance(1e-3)] {
        let found = solver.clone().threads(3).minimize_many(f.clone(), &starts, &bounds).unwrap();
        assert_eq!(found.minima.len(), 4);
        assert!(
            found
                .minima
                .iter()
                .zip(known)
                .all(|(minimum, x)| distance(&minimum.solution.x, &x) < 1e-4)
        );
        assert_eq!(found.minima.iter().map(|minimum| minimum.starts.len()).sum::<usize>(), 60);
        assert_eq!(found, solver.threads(1).minimize_many(f.clone(), &starts, &bounds).unwrap());
    }
}

#[test]
fn close_minima_stay_apart() {
    let f = objective!(|x| (x[0] * x[0] - 1.0).powi(2));
    let found =
        Solver::new().minimize_many(f, &[[-1e5], [-1.1], [1.1], [1e5]], &Bounds::none()).unwrap();
    assert_eq!(found.minima.len(), 2);
}

#[test]
fn a_failed_start_loses_no_other() {
    let f = try_without_gradient(|x: &[f64]| match x[0] {
        x if x > 50.0 => Err("too far"),
        x if x < -50.0 => Ok(x),
        x => Ok((x - 1.0).powi(2)),
    });
    let found = Solver::new()
        .minimize_many(f.clone(), &[[60.0], [2.0], [f64::NAN], [-60.0], [0.0]], &Bounds::none())
        .unwrap();
    assert!(matches!(
        found.failures[..],
        [(0, Error::Objective { .. }), (2, Error::InvalidStart { .. })]
    ));
    assert_eq!((found.unconverged[0].0, &found.minima[0].starts[..]), (3, &[1, 4][..]));
    assert!((found.best().unwrap().x[0] - 1.0).abs() < 1e-7);
    assert!(Solver::new().minimize_many(f.clone(), &[[0.0]; 0], &Bounds::none()).is_err());
    assert!(Solver::new().minimize_many(f, &[vec![0.0], vec![0.0; 2]], &Bounds::none()).is_err());
}

#[test]
fn a_sample_is_a_seeded_latin_hypercube() {
    let bounds = Bounds::new([0.0, -50.0, 3.0], [50.0, 0.0, 3.0]);
    let points: Vec<Vec<f64>> = bounds.sample(3, 50, 9).unwrap();
    let parts =
        |i: usize| points.iter().map(|x| (x[i] - bounds.lower(i)) as usize).collect::<Vec<_>>();
    assert_ne!(parts(0), parts(1));
    for mut parts in [parts(0), parts(1)] {
        parts.sort_unstable();
        assert!(parts.into_iter().eq(0..50));
    }
    assert!(points.iter().all(|x| x[2] == 3.0));
    assert!(
        bounds.sample(3, 50, 9).unwrap() == points && bounds.sample(3, 50, 10).unwrap() != points
    );
    assert!(
        Bounds::new(0.0, [1.0, INF]).sample(2, 5, 0).unwrap_err().to_string().contains("index 1")
    );
    assert!(bounds.sample(3, usize::MAX, 0).is_err());
}

#[test]
fn an_empty_sample_is_quick_at_any_size() {
    assert_eq!(Bounds::uniform(0.0, 1.0).sample(usize::MAX, 0, 1), Ok(Vec::new()));
    assert!(Bounds::<f64>::none().sample(usize::MAX, 0, 1).is_err());
    for (n, count) in [(usize::MAX, 1), (1, usize::MAX), (usize::MAX, usize::MAX)] {
        let sample = Bounds::uniform(0.0, 1.0).sample(n, count, 1);
        assert!(matches!(sample, Err(mspg::Error::OutOfMemory { .. })));
    }
}
