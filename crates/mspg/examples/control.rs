//! Model-predictive control with warm starts: a pendulum follows a moving target, with a motor
//! that is sometimes too weak.
//!
//! `cargo run --release --example control`
#![allow(clippy::print_stdout)]

use mspg::{Bounds, Error, Scalar, Solver, objective};

const TICKS: usize = 200;
const HORIZON: usize = 20;
const PERIOD: f64 = 0.1;
const MAX_TORQUE: f64 = 0.6;

/// The angle and its rate, one tick later. It serves the plant as `f64`, and the model as `T`.
fn advance<T: Scalar>([angle, rate]: [T; 2], torque: T) -> [T; 2] {
    let rate = rate + PERIOD * (torque - angle.sin() - 0.2 * rate);
    [angle + PERIOD * rate, rate]
}

fn target(tick: usize) -> f64 {
    0.7 * (0.4 * PERIOD * tick as f64).sin()
}

/// Runs the loop, and returns the angle at each tick and the evaluations in all.
fn control(keeps_curvature: bool) -> Result<(Vec<f64>, usize), Error> {
    let bounds = Bounds::uniform(-MAX_TORQUE, MAX_TORQUE);
    let mut plan = [0.0; HORIZON];
    // One run serves every tick, so the solver allocates only here.
    let mut run = Solver::new().gradient_tolerance(1e-6).start(&plan, &bounds)?;
    let (mut state, mut angles, mut evaluations) = ([-1.0, 0.0], Vec::new(), 0);

    for tick in 0..TICKS {
        let cost = objective!(|torques: &[T]| {
            let (mut predicted, mut cost) = (state.map(T::from), T::from(0.0));
            for (ahead, &torque) in (1..).zip(torques) {
                predicted = advance(predicted, torque);
                cost += (predicted[0] - target(tick + ahead)).powi(2) + 0.01 * torque * torque;
            }
            cost
        });
        let best = run.solve(cost)?;
        assert!(best.status.is_converged(), "{best}");
        evaluations += best.evaluations;
        state = advance(state, best.x[0]);
        angles.push(state[0]);

        // Either way, the next tick starts from the rest of this plan.
        plan[..HORIZON - 1].copy_from_slice(&best.x[1..]);
        if keeps_curvature {
            run.warm_restart(&plan, &bounds)?;
        } else {
            run.restart(&plan, &bounds)?;
        }
    }
    Ok((angles, evaluations))
}

fn main() -> Result<(), Error> {
    let (cold_angles, cold) = control(false)?;
    let (angles, warm) = control(true)?;
    let saved = 100.0 * (1.0 - warm as f64 / cold as f64);
    println!("Evaluations in {TICKS} ticks: {cold} with restart, {warm} with warm_restart.");
    println!("Warm starts save {} evaluations, or {saved:.0}%.", cold as i64 - warm as i64);
    assert!(warm < cold);

    // The pendulum moves in the same way, and keeps to the target once it has caught it.
    assert!(angles.iter().zip(cold_angles).all(|(warm, cold)| (warm - cold).abs() < 1e-4));
    assert!((TICKS / 2..TICKS).all(|tick| (angles[tick] - target(tick + 1)).abs() < 0.05));
    Ok(())
}
