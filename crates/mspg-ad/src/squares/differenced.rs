//! Residuals with no Jacobian.
//!
//! In a run, the core differences the sum of squares as it would any value: it chooses the steps,
//! keeps to the box and counts the calls. The residuals at its probes give the Jacobian.

use mspg_core::internal::Cost;
use mspg_core::{Bounds, Context, Error, Oracle, try_without_gradient};

use super::Residuals;
use super::dense::Dense;
use super::source::{Source, Task};
use super::supplied::Outcome;
use crate::memory::{refill, zeros};
use crate::totals::{Order, Totals};

/// With no run, steps from this share of a variable's size are tried, each this many times the
/// last, until two in a row give columns that agree so well.
const FIRST_STEP: f64 = 1e-6;
const RUNG: f64 = 8.0;
const RUNGS: [i32; 2] = [-8, 16];
const AGREEMENT: f64 = 1e-7;
/// If the best two differ by more than this, the residuals are too noisy to have a slope.
const LEAST_AGREEMENT: f64 = 0.02;
const WHAT: &str = "the Jacobian";

/// The residuals of [`without_jacobian`].
#[derive(Clone)]
pub struct WithoutJacobian<C> {
    rows: usize,
    closure: C,
    dense: Dense,
}

/// Least squares from a closure that writes `rows` residuals, whose Jacobian is differenced. It
/// receives them as zeros. It may return a `Result`, whose error ends the run.
///
/// ```
/// use mspg_ad::without_jacobian;
/// use mspg_core::{Bounds, minimize};
///
/// let f = without_jacobian(2, |x, r| r.copy_from_slice(&[x[0] * x[1] - 6.0, x[0] - 2.0]));
/// assert!((minimize(f, &[1.0, 1.0], &Bounds::none())?.x[1] - 3.0).abs() < 1e-6);
/// # Ok::<(), mspg_core::Error>(())
/// ```
pub fn without_jacobian<'a, C, R>(rows: usize, closure: C) -> Residuals<'a, WithoutJacobian<C>>
where
    C: FnMut(&[f64], &mut [f64]) -> R,
    R: Outcome,
{
    Residuals::new(WithoutJacobian { rows, closure, dense: Dense::default() })
}

/// Takes a probe `step` away into a column. After one at `earlier`, the column has the slopes of
/// the parabolas through both.
fn take_probe(column: &mut [f64], [base, probe]: [&[f64]; 2], step: f64, earlier: Option<f64>) {
    for ((entry, base), probe) in column.iter_mut().zip(base).zip(probe) {
        let slope = (probe - base) / step;
        *entry = earlier.map_or(slope, |first| (*entry * step - slope * first) / (step - first));
    }
}

impl<C: FnMut(&[f64], &mut [f64]) -> R, R: Outcome> WithoutJacobian<C> {
    fn call(closure: &mut C, x: &[f64], residuals: &mut [f64]) -> Result<(), R::Error> {
        residuals.fill(0.0);
        closure(x, residuals).into_result()
    }

    fn in_run(
        &mut self,
        context: &mut Context<'_>,
        task: &Task<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<R::Error>> {
        let (Self { rows, closure, dense }, x) = (self, task.x);
        let (mut probe, mut slopes) = (zeros(*rows, WHAT)?, zeros(x.len(), WHAT)?);
        let (mut is_first, mut last) = (true, None);
        let mut value = try_without_gradient(|point: &[f64]| {
            Self::call(closure, point, &mut probe)?;
            let value = Dense::value(&probe, task);
            if std::mem::take(&mut is_first) {
                dense.residuals.copy_from_slice(&probe);
            } else if let Some(i) = (0..x.len()).find(|&i| point[i] != x[i] && value.is_finite()) {
                let (step, column) = (point[i] - x[i], dense.jacobian.as_mut_slice());
                let earlier = last.take().filter(|&(j, h)| j == i && h != step).map(|(_, h)| h);
                let column = &mut column[i * *rows..][..*rows];
                take_probe(column, [&dense.residuals, &probe], step, earlier);
                last = earlier.is_none().then_some((i, step));
            }
            Ok(value)
        });
        value.evaluate_in(context, x, &mut slopes)?;
        for (i, _) in slopes.iter().enumerate().filter(|(_, slope)| slope.is_nan()) {
            dense.jacobian.column_mut(i).fill(f64::NAN);
        }
        dense.sum(task, totals)
    }

    /// Writes the slopes in variable `i` by two probes within the box, or NaN where they do not fit.
    fn column(
        &mut self,
        (point, i): (&mut [f64], usize),
        (step, bounds): (f64, &Bounds),
        [column, probe]: [&mut [f64]; 2],
    ) -> Result<(), R::Error> {
        let (x, mut earlier) = (point[i], None);
        let fits = |step: &f64| (bounds.lower(i)..=bounds.upper(i)).contains(&(x + step));
        let ways = [[step, -step], [step, 2.0 * step], [-step, -2.0 * step]];
        column.fill(f64::NAN);
        for step in ways.into_iter().find(|steps| steps.iter().all(fits)).into_iter().flatten() {
            point[i] = x + step;
            let (outcome, step) = (Self::call(&mut self.closure, point, probe), point[i] - x);
            point[i] = x;
            outcome?;
            take_probe(column, [&self.dense.residuals, probe], step, earlier.replace(step));
        }
        Ok(())
    }

    /// With no run to know a variable's length, a ladder of steps finds it.
    fn alone(&mut self, task: &Task<'_>, totals: &mut Totals) -> Result<(), Error<R::Error>> {
        let (none, mut point) = (Bounds::none(), Vec::new());
        let bounds = task.bounds.unwrap_or(&none);
        refill(&mut point, task.x.iter().copied(), WHAT)?;
        Self::call(&mut self.closure, task.x, &mut self.dense.residuals)?;
        let (mut short, mut long) = (zeros(self.rows, WHAT)?, zeros(self.rows, WHAT)?);
        let mut probe = zeros(self.rows, WHAT)?;
        let is_defined = Dense::value(&self.dense.residuals, task).is_finite();
        for (i, &x) in task.x.iter().enumerate().filter(|_| is_defined) {
            let (first, mut best) = (FIRST_STEP * if x == 0.0 { 1.0 } else { x.abs() }, None);
            for rung in (RUNGS[0]..=0).rev().chain(1..RUNGS[1]) {
                let step = first * RUNG.powi(rung);
                self.column((&mut point, i), (step, bounds), [&mut short, &mut probe])?;
                self.column((&mut point, i), (RUNG * step, bounds), [&mut long, &mut probe])?;
                let squares = short.iter().zip(&long).map(|(a, b)| [(a - b).powi(2), a * a]);
                let [gap, size] = squares.fold([0.0; 2], |a, b| [a[0] + b[0], a[1] + b[1]]);
                let disagreement = (gap / size).sqrt();
                if disagreement < best.unwrap_or(f64::INFINITY) {
                    best = Some(disagreement);
                    self.dense.jacobian.column_mut(i).copy_from_slice(&short);
                }
                if disagreement <= AGREEMENT {
                    break;
                }
            }
            if best.is_some_and(|best| best > LEAST_AGREEMENT) {
                self.dense.jacobian.column_mut(i).fill(f64::NAN);
            }
        }
        self.dense.sum(task, totals)
    }
}

impl<C: FnMut(&[f64], &mut [f64]) -> R, R: Outcome> Source for WithoutJacobian<C> {
    type Error = R::Error;
    const HAS_CURVATURE: bool = false;
    const IS_DIFFERENCED: bool = true;

    fn sum(
        &mut self,
        context: Option<&mut Context<'_>>,
        task: Task<'_>,
        totals: &mut Totals,
    ) -> Result<(), Error<R::Error>> {
        self.dense.begin(self.rows, &task)?;
        match context {
            Some(context) => self.in_run(context, &task, totals),
            None => self.alone(&task, totals),
        }
    }

    fn each(
        &mut self,
        task: Task<'_>,
        visit: &mut dyn FnMut(usize, f64),
    ) -> Result<(), Error<R::Error>> {
        self.dense.begin(self.rows, &task)?;
        Self::call(&mut self.closure, task.x, &mut self.dense.residuals)?;
        self.dense.visit(&task, visit);
        Ok(())
    }

    /// The gradient has paid for the Jacobian already.
    fn cost(&self, n: usize, _: Order<'_>) -> Cost {
        Cost { gradients: 0.0, ..Dense::cost(self.rows, n) }
    }
}
