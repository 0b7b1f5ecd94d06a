//! Standard errors, against closed forms.

use mspg_ad::{Covariance, CovarianceError, Differentiable, Indices, covariance, objective, terms};
use mspg_core::{Bounds, Solver, minimize};

use crate::support::{Random, assert_close};

fn fitted(
    mut f: impl Differentiable,
    start: &[f64],
    bounds: &Bounds,
) -> Result<Covariance, CovarianceError> {
    let fit = minimize(&mut f, start, bounds).unwrap();
    covariance(f, &fit)
}

/// Takes `x` for the fit, as a looser tolerance might.
fn taken_at(mut f: impl Differentiable, x: &[f64]) -> Result<Covariance, CovarianceError> {
    let fit = Solver::new().max_evaluations(1).minimize(&mut f, x, &Bounds::none()).unwrap();
    covariance(f, &fit)
}

#[test]
fn a_normal_sample_has_the_textbook_errors() {
    let data = Random(7).point(200);
    let mean = data.iter().sum::<f64>() / 200.0;
    let deviation = (data.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / 200.0).sqrt();
    let rows = Indices::new(200, |_| [0, 1]);
    let f = terms!(rows, |i, [mu, sigma]| sigma.ln() + 0.5 * ((data[i] - mu) / sigma).powi(2));

    let found = fitted(f, &[0.5, 2.0], &Bounds::new([-9.0, 0.0], [9.0, 9.0])).unwrap();
    let errors: Vec<_> = found.standard_errors.into_iter().flatten().collect();
    assert_close(&errors, &[deviation / 200f64.sqrt(), deviation / 20.0], 1e-5);
}

#[test]
fn a_variable_on_a_bound_is_left_out() {
    let f = objective!(|x| x[0] * x[0] + x[0] * x[2] + 0.5 * x[2] * x[2] + x[1].sqrt() + x[1]);
    let found = fitted(f, &[1.0, 0.0, 1.0], &Bounds::new([-9.0, 0.0, -9.0], 9.0)).unwrap();
    assert_eq!((found.free, found.standard_errors[1]), (vec![0, 2], None));
    assert_close(found.matrix.as_slice(), &[1.0, -1.0, -1.0, 2.0], 1e-14);

    let none = fitted(objective!(|x| x[0]), &[0.5], &Bounds::uniform(0.0, 1.0)).unwrap();
    assert_eq!((none.matrix.len(), none.standard_errors), (0, vec![None]));
}

#[test]
fn no_verdict_depends_on_units() {
    use CovarianceError::{Indefinite, Singular};

    for (u, v, w) in [(1.0, 1.0, 1.0), (1e-9, 1e6, 1.0), (1e40, 1e-70, 1e-30), (1e-3, 1e-3, 1e50)] {
        macro_rules! verdict {
            (|$a:ident, $b:ident| $body:expr, at $point:expr) => {{
                let f = objective!(|x| {
                    let ($a, $b) = (x[0] / u, x[1] / v);
                    w * $body
                });
                taken_at(f, &[$point[0] * u, $point[1] * v])
            }};
        }
        let narrow = verdict!(|a, b| 0.5 * (a + b).powi(2) + 0.5e-8 * b * b, at [0.0, 0.0]);
        assert_close(&[narrow.unwrap().standard_errors[1].unwrap()], &[1e4 * v / w.sqrt()], 1e-6);

        assert!(matches!(
            verdict!(|a, b| (a + 3.0 * b).powi(2), at [0.0, 0.0]),
            Err(Singular { .. })
        ));
        let unused = verdict!(|a, b| a * a + 0.0 * b, at [0.0, 0.0]);
        assert!(matches!(unused, Err(Singular { variable: 1, .. })));
        let flat = verdict!(|a, b| a * a + b.powi(4), at [0.0, 1e-3]);
        assert!(matches!(flat, Err(Singular { variable: 1, .. })));
        // Just off a curved valley of minima, the Hessian is regular, and of either sign.
        for miss in [-1e-4, -1e-8, 0.0, 1e-8, 1e-4] {
            let valley = verdict!(|a, b| (a * b - 6.0).powi(2), at [2.0, 3.0 + miss]);
            assert!(matches!(valley, Err(Singular { .. })), "{valley:?}");
        }

        let saddle = verdict!(|a, b| a * a - b * b, at [0.0, 0.0]);
        assert!(matches!(saddle, Err(Indefinite { variable: 1, .. })));
        assert!(matches!(verdict!(|a, b| a * b, at [0.0, 0.0]), Err(Indefinite { .. })));
        let hidden = verdict!(|a, b| a * a + 2.001 * a * b + b * b, at [0.0, 0.0]);
        assert!(matches!(hidden, Err(Indefinite { .. })));
    }
}

#[test]
fn infinite_curvature_is_reported() {
    let found = taken_at(objective!(|x| x[0] * x[0] + x[1].abs().powf(1.5)), &[0.0, 0.0]);
    assert!(matches!(found, Err(CovarianceError::NotFinite { variable: 1, .. })));
}

#[test]
fn a_redundant_parameter_of_a_real_fit_is_reported() {
    let mut random = Random(8);
    for rows in (10..400).step_by(20) {
        let noise = random.point(rows);
        let f = terms!(Indices::new(rows, |_| [0, 1, 2]), |i, [rate, a, b]| {
            let t = 2.0 * i as f64 / rows as f64;
            (a * b * (-rate * t).exp() - 3.0 * (-0.7 * t).exp() - 0.05 * noise[i]).powi(2)
        });
        let found = fitted(f, &[1.0, 1.0 + random.unit(), 0.5], &Bounds::none());
        assert!(
            matches!(found, Err(CovarianceError::Singular { variable: 1 | 2, .. })),
            "{found:?}"
        );
    }
}

#[test]
fn an_objective_chosen_at_run_time_has_a_covariance() {
    let mut f: Box<dyn mspg_ad::Differentiable> =
        Box::new(objective!(|x| 2.0 * (x[0] - 1.0).powi(2)));
    let fit = minimize(&mut f, &[0.0], &Bounds::none()).unwrap();
    assert_eq!(mspg_ad::hessian(&mut *f, &[0.0]).unwrap()[(0, 0)], 4.0);
    assert_eq!(covariance(&mut f, &fit).unwrap().standard_errors, [Some(0.5)]);
    assert_eq!(
        covariance(objective!(|x| 6.0 * x[0] * x[0] - 12.0 * x[0]) + f, &fit)
            .unwrap()
            .standard_errors,
        [Some(0.25)]
    );
}
