//! Nesting, panics, threads and kept numbers give the right result or an error.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::thread;

use mspg_ad::{Mode, Scalar, Windows, hessian, objective, terms};
use mspg_core::Error;

use crate::support::{at, every_way, try_at};

const MODES: [(Mode, usize); 3] = [(Mode::Forward, 2), (Mode::Forward, 12), (Mode::Reverse, 2)];

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>) {
    assert!(result.unwrap_err().to_string().contains("another evaluation or another thread"));
}

/// Keeps the first number that it is given, and always answers with that.
#[derive(Default)]
struct Cache(Mutex<Option<Box<dyn Any + Send>>>);

impl Cache {
    fn first<T: Scalar>(&self, number: T) -> T {
        *self.0.lock().unwrap().get_or_insert_with(|| Box::new(number)).downcast_ref().unwrap()
    }
}

#[test]
fn a_number_from_an_earlier_evaluation_is_an_error() {
    for (mode, n) in MODES {
        for shape in 0..3 {
            let cache = Cache::default();
            let mut f = objective!(|x| {
                let kept = cache.first(x[0] * x[1]);
                [kept, kept * x[0], kept.sin() + kept][shape]
            })
            .mode(mode);
            assert_refused(
                try_at(&mut f, &vec![1.0; n]).and_then(|_| try_at(&mut f, &vec![2.0; n])),
            );
        }
    }
    let cache = Cache::default();
    assert_refused(hessian(objective!(|x| cache.first(x[0] * x[1]) * x[1]), &[1.0, 2.0]));
}

#[test]
fn a_number_from_another_term_is_an_error() {
    let [a, b, c] = <[Cache; 3]>::default();
    assert_refused(try_at(terms!(Windows, |_, [x]| a.first(x) * x), &[1.0, 2.0]));
    assert_refused(try_at(terms!([[0], [1]], |_, [x]| b.first(x) * x), &[1.0, 2.0]));
    assert_refused(hessian(terms!(Windows, |_, [x]| c.first(x) * x), &[1.0, 2.0]));
}

#[test]
fn a_kept_constant_is_harmless() {
    for (mode, n) in MODES {
        let cache = Cache::default();
        let mut f = objective!(|x: &[T]| cache.first(T::from(3.0)) * x[0]).mode(mode);
        at(&mut f, &vec![1.0; n]);
        assert_eq!(at(&mut f, &vec![2.0; n]).1[..2], [3.0, 0.0]);
    }
}

#[test]
fn one_differentiation_may_run_inside_another() {
    let outer = objective!(|x| {
        let before = x[0] * x[1];
        let inner = every_way(objective!(|y| y[0] * y[1] + y[0]), &[x[0].re(), 4.0]);
        assert!(inner.iter().all(|(_, gradient)| *gradient == [5.0, 2.0]));
        before * x[1] + x[0]
    });
    assert_eq!(every_way(outer, &[2.0, 3.0]).to_vec(), vec![(20.0, vec![10.0, 12.0]); 3]);
}

#[test]
fn an_outer_variable_in_an_inner_differentiation_is_an_error() {
    for (mode, n) in MODES {
        let (cache, inner) = (RefCell::new(Cache::default()), RefCell::new(Vec::new()));
        let nested = || {
            let f = objective!(|y| cache.borrow().first(y[0]) * y[1]).mode(mode);
            inner.borrow_mut().push(try_at(f, &vec![1.0; n]));
        };
        let outer = objective!(|x| {
            cache.replace(Cache::default());
            cache.borrow().first(x[0]);
            nested();
            x[0] * x[1]
        });
        assert_eq!(at(outer.mode(mode), &vec![2.0; n]).1[..2], [2.0, 2.0]);
        assert_refused(inner.take().remove(0));
    }
}

#[test]
fn a_panic_leaves_the_objective_and_an_outer_tape_usable() {
    let fails = Cell::new(true);
    let inner = objective!(|x| {
        let product = x[0] * x[1];
        assert!(!fails.replace(false), "planned");
        product * x[0]
    });
    let inner = RefCell::new(inner.mode(Mode::Reverse));
    let attempt = || catch_unwind(AssertUnwindSafe(|| at(&mut *inner.borrow_mut(), &[2.0, 3.0])));
    let outer = objective!(|x| {
        let before = x[0] + x[1];
        assert!(attempt().is_err());
        before * x[0]
    });
    assert_eq!(at(outer.mode(Mode::Reverse), &[2.0, 3.0]), (10.0, vec![7.0, 2.0]));
    assert_eq!(attempt().unwrap(), (12.0, vec![12.0, 4.0]));
}

#[test]
fn the_tape_refuses_arithmetic_on_another_thread() {
    let f = objective!(|x| thread::scope(|scope| scope.spawn(|| x[0] * x[1]).join().unwrap()));
    assert_eq!(at(f.clone().mode(Mode::Forward), &[2.0, 3.0]), (6.0, vec![3.0, 2.0]));
    assert_refused(try_at(f.mode(Mode::Reverse), &[2.0, 3.0]));
}

#[test]
fn threads_have_tapes_of_their_own() {
    let f = objective!(|x| x.windows(2).map(|w| (w[0] * w[1]).sin()).sum());
    let alone: Vec<_> = (0..8).map(|k| at(f.clone(), &[f64::from(k); 500])).collect();
    thread::scope(|scope| {
        for (k, expected) in (0..8).zip(&alone) {
            let mut f = f.clone();
            scope.spawn(move || {
                (0..300).for_each(|_| assert_eq!(&at(&mut f, &[f64::from(k); 500]), expected));
            });
        }
    });
}
