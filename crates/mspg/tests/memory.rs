//! Allocation, seen through an allocator that counts and that can refuse.
#![allow(unsafe_code, reason = "an allocator cannot be written without it")]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use mspg_ad::nalgebra::DMatrix;
use mspg_ad::{Differentiable, Grid, Indices, Mode, Plus, Windows, compose, objective, terms};
use mspg_ad::{covariance, residuals};
use mspg_core::{Bounds, Error, Oracle, Solver};

thread_local! {
    static REQUESTS: Cell<usize> = const { Cell::new(0) };
    static LARGEST: Cell<usize> = const { Cell::new(usize::MAX) };
}

struct Watched;

// SAFETY: every request goes to the system's allocator, or is refused.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        REQUESTS.set(REQUESTS.get() + 1);
        if layout.size() > LARGEST.get() {
            return std::ptr::null_mut();
        }
        // SAFETY: the caller's contract is passed on.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract is passed on.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Watched = Watched;

fn chain() -> impl Differentiable {
    objective!(|x| x.windows(2).map(|w| w[0] * w[1]).sum())
}

/// The allocations of the second and third calls.
fn later_allocations(
    n: usize,
    mut evaluate: impl FnMut(&[f64], &mut [f64]) -> Result<f64, Error>,
) -> usize {
    let (x, mut gradient) = (vec![1.0; n], vec![0.0; n]);
    evaluate(&x, &mut gradient).unwrap();
    let before = REQUESTS.get();
    evaluate(&x, &mut gradient).and_then(|_| evaluate(&x, &mut gradient)).unwrap();
    REQUESTS.get() - before
}

#[test]
fn later_evaluations_do_not_allocate() {
    for side in [2, 10, 400] {
        let n = side * side;
        let grid = Grid::new(side, side, [(0, 0), (1, 1)]).border(1, 0.0);
        let mut f = Plus::new(chain(), terms!(grid, |_, [a, b]| a * b))
            + terms!(Indices::new(n, |i| [i, 0]), |_, [a, b]| a * b)
            + compose(terms!(Windows, |_, [y]| y * y), DMatrix::repeat(2, n, 1.0));
        assert_eq!(later_allocations(n, |x, g| f.evaluate(x, g)), 0);
    }
    let mut forward = objective!(|x| x.iter().product()).mode(Mode::Forward);
    assert_eq!(later_allocations(30, |x, g| forward.evaluate(x, g)), 0);
}

#[test]
fn a_new_small_objective_takes_over_the_last_tape() {
    assert_eq!(later_allocations(100, |x, g| chain().evaluate(x, g)), 0);
}

#[test]
fn a_tape_that_does_not_fit_is_an_error_and_does_no_harm() {
    let repeats = Cell::new(1_000_000);
    let mut f = objective!(|x| (0..repeats.get()).map(|_| x[0] * x[1]).sum()).mode(Mode::Reverse);
    let (many, mut long_gradient) = (vec![1.0; 200_000], vec![0.0; 200_000]);
    LARGEST.set(1 << 20);

    let mut gradient = [0.0; 2];
    let refused = f.evaluate(&[2.0, 3.0], &mut gradient);
    assert!(matches!(refused, Err(Error::OutOfMemory { bytes: 64_000_000..65_000_000, .. })));
    repeats.set(1);
    assert!(matches!(f.evaluate(&many, &mut long_gradient), Err(Error::OutOfMemory { .. })));
    assert_eq!((f.evaluate(&[2.0, 3.0], &mut gradient), gradient), (Ok(6.0), [3.0, 2.0]));

    let mut sum = terms!(Windows, |_, [a]| a) + terms!(Windows, |_, [a]| a);
    assert!(matches!(sum.evaluate(&many, &mut long_gradient), Err(Error::OutOfMemory { .. })));
}

#[test]
fn a_fit_needs_no_memory_for_its_rows() {
    let t: Vec<f64> = (0..200_000).map(|i| f64::from(i).sin()).collect();
    let y: Vec<f64> = t.iter().map(|t| 2.0 * t.exp() + (1e4 * t).sin()).collect();
    LARGEST.set(1 << 16);
    let mut f = residuals!([&t, &y], |p, [t, y]| p[0] * (p[1] * t).exp() - y).huber(0.9);
    let fit = Solver::new().threads(1).minimize(&mut f, &[1.0, 0.5], &Bounds::none());
    let errors = fit.as_ref().map(|fit| covariance(f, fit));
    LARGEST.set(usize::MAX);
    assert!(errors.unwrap().is_ok() && (fit.unwrap().x[0] - 2.0).abs() < 0.05);
}
