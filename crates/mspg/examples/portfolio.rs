//! The efficient frontier of a long-only portfolio: the least variance for each return.
//!
//! `cargo run --release --example portfolio`
#![allow(clippy::print_stdout)]

use mspg::{Bounds, ConstrainedSolver, Constraint, Error, Status, objective};

const NAMES: [&str; 5] = ["bonds", "gold", "utilities", "industry", "software"];
const RETURNS: [f64; 5] = [0.03, 0.04, 0.06, 0.08, 0.12];
/// Each asset moves with the market by its beta, and has a risk of its own besides.
const BETAS: [f64; 5] = [0.1, -0.1, 0.6, 1.0, 1.4];
const RISKS: [f64; 5] = [0.05, 0.15, 0.12, 0.15, 0.25];
const MARKET_RISK: f64 = 0.15;

fn main() -> Result<(), Error> {
    let mut variance = objective!(|w: &[T]| {
        let beta: T = w.iter().zip(BETAS).map(|(w, beta)| w * beta).sum();
        let own: T = w.iter().zip(RISKS).map(|(w, risk)| (w * risk).powi(2)).sum();
        (MARKET_RISK * beta).powi(2) + own
    });
    let mut solve = |target: f64| {
        let constraints = [
            Constraint::linear(&[1.0; 5]).equal_to(1.0).named("budget"),
            Constraint::linear(&RETURNS).at_least(target).named("return"),
            Constraint::linear_rows([[(3, 1.0), (4, 1.0)]]).at_most(0.7).named("growth stocks"),
        ];
        ConstrainedSolver::default().minimize(
            &mut variance,
            &[0.2; 5],
            &Bounds::uniform(0.0, 1.0),
            constraints,
        )
    };

    println!("return   risk  {}", NAMES.map(|name| format!("{name:>10}")).concat());
    for target in [0.04, 0.06, 0.08, 0.10] {
        let best = solve(target)?;
        let weights: String = best.x.iter().map(|weight| format!("{weight:10.3}")).collect();
        println!("{target:6.3} {:6.3}  {weights}", best.value.sqrt());
        assert!(best.status.is_converged(), "{best}");

        // The multiplier is the price of more return, in variance.
        let slope = (solve(target + 1e-6)?.value - best.value) / 1e-6;
        assert!((best.constraints.multipliers[1] - slope).abs() < 1e-3);
    }

    // The limit on growth stocks allows a return of 0.102 at most.
    let greedy = solve(0.11)?;
    println!("\nFor a return of 0.11: {greedy}");
    assert_eq!((greedy.status, greedy.constraints.conflicting.len()), (Status::Infeasible, 3));
    Ok(())
}
