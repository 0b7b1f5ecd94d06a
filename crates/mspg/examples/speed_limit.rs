//! Model-predictive control with a state constraint: a pendulum swings to a new angle, and may not
//! turn faster than a limit on the way.
//!
//! `cargo run --release --example speed_limit`
#![allow(clippy::print_stdout)]

use mspg::{Bounds, ConstrainedSolver, Error, Indices, Scalar, Solver, constraint, terms};

const TICKS: usize = 60;
const HORIZON: usize = 40;
const PERIOD: f64 = 0.1;
const MAX_TORQUE: f64 = 1.5;
const MAX_RATE: f64 = 0.4;
const TARGET: f64 = 0.7;

/// The angle and its rate, one tick later. It serves the plant as `f64`, and the model as `T`.
fn advance<T: Scalar>([angle, rate]: [T; 2], torque: T) -> [T; 2] {
    let rate = rate + PERIOD * (torque - angle.sin() - 0.2 * rate);
    [angle + PERIOD * rate, rate]
}

/// Drops the first tick of a plan, and repeats the last.
fn shifted(plan: &[f64]) -> Vec<f64> {
    let width = plan.len() / HORIZON;
    [&plan[width..], &plan[plan.len() - width..]].concat()
}

/// Runs the loop, and returns the state after each tick and the evaluations in all.
fn control(keeps_multipliers: bool) -> Result<(Vec<[f64; 2]>, usize), Error> {
    // The variables are each tick's torque and the state after it. So the model is a sparse
    // equality, and the limit on the rate is a bound.
    let upper = [MAX_TORQUE, f64::INFINITY, MAX_RATE].repeat(HORIZON);
    let bounds = Bounds::new(upper.iter().map(|own| -own).collect::<Vec<_>>(), upper);
    let ticks = Indices::new(HORIZON, |k| [3 * k, 3 * k + 1]);
    let mut cost =
        terms!(ticks, |_, [torque, angle]| (angle - TARGET).powi(2) + 0.01 * torque * torque);

    let mut solver =
        ConstrainedSolver::new(Solver::new().gradient_tolerance(1e-6)).feasibility_tolerance(1e-7);
    let (mut state, mut plan) = ([-1.0, 0.0], vec![0.0; 3 * HORIZON]);
    let (mut states, mut evaluations) = (Vec::new(), 0);
    for _ in 0..TICKS {
        let model = constraint!(move |x: &[T]| {
            let (mut before, mut defects) = (state.map(T::from), Vec::new());
            for tick in x.chunks(3) {
                let [angle, rate] = advance(before, tick[0]);
                defects.extend([tick[1] - angle, tick[2] - rate]);
                before = [tick[1], tick[2]];
            }
            defects
        });
        let best =
            solver.minimize(&mut cost, &plan, &bounds, [model.equal_to(0.0).named("model")])?;
        assert!(best.status.is_converged(), "{best}");
        evaluations += best.evaluations;
        state = advance(state, best.x[0]);
        states.push(state);

        plan = shifted(&best.x);
        if keeps_multipliers {
            solver = solver.multipliers(&shifted(&best.constraints.multipliers));
        }
    }
    Ok((states, evaluations))
}

fn main() -> Result<(), Error> {
    let ((_, cold), (states, warm)) = (control(false)?, control(true)?);
    let fastest = states.iter().fold(0.0, |most, state| state[1].abs().max(most));
    let last = states[TICKS - 1][0];
    println!(
        "The greatest rate is {fastest:.4}, against a limit of {MAX_RATE}. The last angle is {last:.3}."
    );
    println!(
        "Evaluations in {TICKS} ticks: {cold} from the last plan, and {warm} with its multipliers too."
    );
    assert!((fastest - MAX_RATE).abs() < 1e-6 && (last - TARGET).abs() < 0.02 && warm < cold);
    Ok(())
}
