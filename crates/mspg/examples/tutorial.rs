//! The program of docs/tutorials/rust.md: it fits a model of an oven, and then plans how to heat it.

#![allow(clippy::print_stdout)]

use mspg::*;

const ROOM: f64 = 20.0;

/// The temperature after `minutes`, from `start`, with the heater at a constant `power`.
fn temperature<T: Scalar>(gain: T, lag: T, start: T, power: T, minutes: T) -> T {
    let settled = ROOM + gain * power;
    settled + (start - settled) * (-minutes / lag).exp()
}

pub(crate) fn main() -> Result<(), Box<dyn std::error::Error>> {
    let f = objective!(|x| (ROOM + 200.0 * (1.0 - (-10.0 / x[0]).exp()) - 97.0).powi(2));
    let best = minimize(f, &[5.0], &Bounds::uniform(0.1, 1000.0))?;
    println!("{} The lag is {:.1} minutes.", best.status, best.x[0]);

    let minutes = [2.0, 5.0, 10.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 45.0, 50.0, 60.0];
    let degrees = [38.9, 62.6, 97.0, 128.9, 152.1, 171.3, 160.2, 201.0, 212.1, 219.6, 227.8, 238.0];
    let mut misfit = residuals!([&minutes, &degrees], |p, [t, reading]| {
        temperature(p[0], p[1], ROOM.into(), 2.0.into(), t) - reading
    });
    let positive = Bounds::uniform(0.1, 1000.0);
    let fit = minimize(&mut misfit, &[100.0, best.x[0]], &positive)?;
    assert!(fit.status.is_converged());
    println!("{}", uncertainty(&mut misfit, &fit)?.report(&["gain", "lag"]));

    let mut robust = misfit.huber(1.0);
    let fit = minimize(&mut robust, &fit.x, &positive)?;
    assert!(fit.status.is_converged());
    let errors = uncertainty(robust, &fit)?;
    println!("{}", errors.report(&["gain", "lag"]));

    let hottest = errors.estimate(objective!(|p| ROOM + 3.0 * p[0]), 0.95)?;
    println!("At 3 kW it settles at {:.0} ± {:.0} °C.", hottest.value, hottest.standard_error);

    let (gain, lag) = (fit.x[0], fit.x[1]);
    fn simulate<T: Scalar>(gain: f64, lag: f64, powers: &[T]) -> Vec<T> {
        let mut now = T::from(ROOM);
        let step = |&power| {
            now = temperature(gain.into(), lag.into(), now, power, 5.0.into());
            now
        };
        powers.iter().map(step).collect()
    }
    let mut tracking = objective!(|powers| {
        simulate(gain, lag, powers).iter().map(|now| (now - 180.0).powi(2)).sum()
    });
    let heater = Bounds::uniform(0.0, 3.0);
    let plan = minimize(&mut tracking, &[1.0; 8], &heater)?;
    assert!(plan.status.is_converged());
    println!("Powers: {:.2?}", plan.x);

    let changes = terms!(Windows, |_, [before, after]| (after - before).powi(2));
    let plan = minimize(tracking + 1000.0 * changes, &plan.x, &heater)?;
    assert!(plan.status.is_converged());
    println!("Powers: {:.2?}", plan.x);

    let energy = objective!(|powers: &[T]| powers.iter().sum::<T>() * 5.0 / 60.0);
    let hot = constraint!(|powers| simulate(gain, lag, powers)[7]).at_least(180.0);
    let rises = constraint!(|powers: &[T]| {
        let after = simulate(gain, lag, powers);
        let before = std::iter::once(T::from(ROOM)).chain(after.clone());
        after.iter().zip(before).map(|(after, before)| after - before).collect::<Vec<_>>()
    });
    let constraints = [hot.named("hot"), rises.at_most(30.0).named("rise")];
    let plan = minimize_constrained(energy, &plan.x, &heater, constraints)?;
    assert!(plan.status.is_converged());
    println!("Powers: {:.2?}, using {:.2} kWh", plan.x, plan.value);

    for &row in &plan.constraints.active {
        println!("{}: {:.4}", plan.constraints.name(row), plan.constraints.multipliers[row]);
    }
    Ok(())
}
