//! Variational problems on a grid. The nodes of its rim are variables too, fixed by their bounds.

use super::{
    application::{Application, Formula},
    formulas::membrane::Row,
};
use crate::{Error, size::Size};
use mspg_core::Bounds;
use std::f64::consts::TAU;

fn grid(problem: &'static str, side: usize) -> Result<Size, Error> {
    Size::new(problem, side).at_least(3, "a side of at least 3")
}

/// The number of edges between a node and the rim.
fn depth(side: usize, i: usize, j: usize) -> usize {
    i.min(j).min(side - 1 - i.max(j))
}

/// Elastic-plastic torsion of a square bar, on `side` × `side` nodes.
///
/// It minimises `∫ ½|∇v|² - 5v` over the unit square, with `|v|` at most the distance to the rim,
/// from the upper bound. This is MINPACK-2's problem, and CUTEst's TORSIONA.
pub fn torsion(side: usize) -> Result<Application, Error> {
    let size = grid("torsion", side)?;
    let h = 1.0 / (side - 1) as f64;
    let distance = |sign: f64| size.square(|i, j| sign * h * depth(side, i, j) as f64);
    Ok(Application {
        name: size.problem,
        formula: Formula::Uniform { side, load: 5.0 * h * h },
        start: distance(1.0)?,
        bounds: Bounds::new(distance(-1.0)?, distance(1.0)?),
        solution: None,
    })
}

/// A membrane stretched over the unit hemisphere, on `side` × `side` nodes.
///
/// It minimises `∫ ½|∇v|²` over `[-2, 2]²`, from the flat membrane lifted onto the obstacle. The
/// rim holds the values of the continuous solution, which touches the hemisphere out to the radius
/// `a` with `a²(1 + ln(2/a)) = 1`, and is `a² ln(2/r) / √(1 - a²)` beyond.
pub fn obstacle(side: usize) -> Result<Application, Error> {
    const CONTACT: f64 = 0.697_965_148_223_374;
    let size = grid("obstacle", side)?;
    let coordinate = |i| 4.0 * i as f64 / (side - 1) as f64 - 2.0;
    let field = |inside: fn(f64) -> f64| {
        size.square(|i, j| {
            let r = coordinate(i).hypot(coordinate(j));
            let on_rim = || CONTACT.powi(2) * (2.0 / r).ln() / (1.0 - CONTACT.powi(2)).sqrt();
            if depth(side, i, j) == 0 { on_rim() } else { inside(r) }
        })
    };
    let lower = field(|r| if r < 1.0 { (1.0 - r * r).sqrt() } else { f64::NEG_INFINITY })?;
    Ok(Application {
        name: size.problem,
        formula: Formula::Uniform { side, load: 0.0 },
        start: field(|r| (1.0 - r * r).max(0.0).sqrt())?,
        bounds: Bounds::new(lower, field(|_| f64::INFINITY)?),
        solution: None,
    })
}

/// The pressure in a journal bearing of eccentricity ε = 0.1, on `side` × `side` nodes.
///
/// It minimises `∫ ½(1 + ε cos θ)³|∇v|² - εv sin θ` over `[0, 2π] × [0, 20]`, with `v ≥ 0`, from
/// `max(sin θ, 0)`. This is MINPACK-2's problem, and CUTEst's JNLBRNG1.
pub fn journal_bearing(side: usize) -> Result<Application, Error> {
    const ECCENTRICITY: f64 = 0.1;
    let size = grid("journal bearing", side)?;
    let (d_theta, d_y) = (TAU / (side - 1) as f64, 20.0 / (side - 1) as f64);
    let field = |inside: fn(f64) -> f64| {
        size.square(|i, j| if depth(side, i, j) == 0 { 0.0 } else { inside(i as f64 * d_theta) })
    };
    let (start, upper) = (field(|theta| theta.sin().max(0.0))?, field(|_| f64::INFINITY)?);

    // Linear elements: an edge takes the mean of the weight over the two triangles that share it.
    let row = |i: usize| {
        let theta = i as f64 * d_theta;
        let [before, here, after] = [-d_theta, 0.0, d_theta]
            .map(|shift| (1.0 + ECCENTRICITY * (theta + shift).cos()).powi(3));
        Row {
            along: (before + 4.0 * here + after) / 6.0 * d_theta / d_y,
            across: (here + after) / 2.0 * d_y / d_theta,
            load: ECCENTRICITY * theta.sin() * d_theta * d_y,
        }
    };
    Ok(Application {
        name: size.problem,
        formula: Formula::Membrane((0..side).map(row).collect()),
        start,
        bounds: Bounds::new(0.0, upper),
        solution: None,
    })
}
