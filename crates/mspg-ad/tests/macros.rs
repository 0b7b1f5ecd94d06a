//! What people write inside `objective!`. Only the macro is imported, and the trait that runs it.

use std::convert::Infallible;

use mspg_ad::objective;
use mspg_core::Oracle;

fn at(mut f: impl Oracle<Error = Infallible>, x: &[f64]) -> (f64, Vec<f64>) {
    let mut gradient = vec![f64::NAN; x.len()];
    (f.evaluate(x, &mut gradient).unwrap(), gradient)
}

#[test]
fn floats_and_references_go_on_either_side() {
    let weights = [2.0, 4.0];
    let f = objective!(|x: &[T]| {
        let each = x.iter().zip(&weights).map(|(x, w)| w * x + x / w + x * x - (1.0 - x) + 8.0 / x);
        each.sum::<T>() + x.iter().sum::<T>() + x.iter().product::<T>()
    });
    assert_eq!(at(f, &[1.0, 2.0]), (34.0, vec![0.5, 9.25]));
}

#[test]
fn a_body_may_branch_loop_and_return() {
    let f = objective!(|x: &[T]| {
        if 0.0 > x[0] || x[0] >= x[1] {
            return T::from(-1.0);
        }
        let mut total = T::zero();
        for x in x {
            total += x.max(1.5).min(x + 10.0).powi(2);
        }
        total
    });
    assert_eq!(at(f.clone(), &[1.0, 2.0]), (6.25, vec![0.0, 4.0]));
    assert_eq!(at(f, &[3.0, 2.0]), (-1.0, vec![0.0, 0.0]));
    assert_eq!(at(objective!(|_| 2.0.into()), &[1.0; 9]), (2.0, vec![0.0; 9]));
}

struct Model {
    centres: Vec<f64>,
}

#[test]
fn a_body_borrows_local_data() {
    let (scale, model) = (3.0, Model { centres: vec![1.0; 6] });
    let f =
        objective!(|x| x.iter().zip(&model.centres).map(|(x, c)| scale * (x - c).powi(2)).sum());
    fn shareable<F: Clone + Send + Sync>(f: &F) -> F {
        f.clone()
    }
    assert_eq!(at(shareable(&f), &[2.0; 6]), (18.0, vec![6.0; 6]));
    assert_eq!(at(f, &[2.0; 2]), (6.0, vec![6.0; 2]));
    drop(model);
}

#[test]
fn a_function_can_return_an_objective() {
    fn distance(model: Model) -> impl Oracle<Error = Infallible> {
        objective!(move |x| (x[0] - model.centres[0]).hypot(x[1] - model.centres[1]))
    }
    assert_eq!(at(distance(Model { centres: vec![1.0, 1.0] }), &[4.0, 5.0]), (5.0, vec![0.6, 0.8]));
}
