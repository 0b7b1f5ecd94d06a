//! The comparison with general constraints is sound: both solvers have the same problems.

use mspg::Oracle;
use mspg_benches::constrained::{
    accuracy::judge,
    ours::{self, Derivatives, Posed},
    peer::Alm,
    problems::{Problem, control, isotonic, poisson, portfolio},
};
use std::iter::zip;

fn check_derivatives(Problem { name, model, start, limits, .. }: &Problem<impl Posed>) {
    let (n, m) = (start.len(), limits[0].len());
    let x: Vec<_> = (0..n).map(|i| (i as f64).cos()).collect();
    let y: Vec<_> = (0..m).map(|i| 1.0 + i as f64).collect();
    let (mut gradient, mut automatic) = (vec![f64::NAN; n], vec![0.0; n]);
    let value = model.objective(&x, &mut gradient);
    assert!(
        (value - model.automatic().evaluate(&x, &mut automatic).unwrap()).abs() < 1e-12,
        "{name}"
    );
    assert!(zip(&gradient, automatic).all(|(a, b)| (a - b).abs() < 1e-12), "{name}");

    model.subtract_transposed(&x, &y, &mut gradient);
    for (i, derivative) in gradient.iter().enumerate() {
        let lagrangian = |step: f64| {
            let (mut x, mut values) = (x.clone(), vec![0.0; m]);
            x[i] += step;
            model.constraints(&x, &mut values);
            model.objective(&x, &mut vec![0.0; n])
                - zip(&y, values).map(|(y, c)| y * c).sum::<f64>()
        };
        let difference = (lagrangian(1e-5) - lagrangian(-1e-5)) / 2e-5;
        assert!((derivative - difference).abs() < 1e-7, "{name}, variable {i}");
    }
}

fn check(problem: &Problem<impl Posed>) {
    check_derivatives(problem);
    let (name, alm) = (problem.name, Alm::default());
    let theirs = alm.attempt(problem, 60.0).expect(name);
    alm.again(problem, theirs)().unwrap();
    for derivatives in [Derivatives::HandCoded, Derivatives::Automatic] {
        let (answer, mut again) = ours::attempt(problem, derivatives, 60.0).unwrap().expect(name);
        assert!(answer.agrees_with(&theirs), "{name}, {derivatives:?}: {answer:?}, {theirs:?}");
        again().unwrap();
    }
    let zeros = vec![0.0; problem.limits[0].len()];
    assert!(judge(problem, &problem.start, &zeros, 0).is_none(), "{name} passed at its start");
    assert!(alm.attempt(problem, 0.0).is_none(), "{name} passed in no time");
}

#[test]
fn the_derivatives_are_right_and_both_solvers_reach_one_minimum() {
    check(&portfolio(10));
    check(&isotonic(10));
    check(&control(10));
    check(&poisson(10));
}
