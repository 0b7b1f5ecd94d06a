//! How many standard errors hold a given share of the normal distribution, or of Student's.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2};

use mspg_core::Error;

use crate::special::erfc;

/// Beyond this many degrees of freedom, Fisher's expansion about the normal has nine digits.
const MOST_EXACT: usize = 1000;
/// No level short of 1 is further out on the normal.
const NORMAL_RANGE: f64 = 9.0;

pub(crate) fn check_level(level: f64) -> Result<(), Error> {
    if level > 0.0 && level < 1.0 {
        return Ok(());
    }
    Err(Error::InvalidOption {
        name: "level",
        value: format!("{level:?}"),
        expected: "between 0 and 1",
    })
}

/// The standard errors on each side that hold this share. With no degrees of `freedom` it is the normal's.
pub fn half_width(level: f64, freedom: Option<usize>) -> f64 {
    if let Some(freedom @ ..=MOST_EXACT) = freedom {
        let angle = bisect(FRAC_PI_2, |angle| student_share(angle, freedom) < level);
        return (freedom as f64).sqrt() * angle.tan();
    }
    let z = bisect(NORMAL_RANGE, |z| erfc(z * FRAC_1_SQRT_2) > 1.0 - level);
    let (inverse, s) = (freedom.map_or(0.0, |freedom| 1.0 / freedom as f64), z * z);
    let second = ((5.0 * s + 16.0) * s + 3.0) / 96.0;
    let third = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
    z * (1.0 + inverse * ((s + 1.0) / 4.0 + inverse * (second + inverse * third)))
}

fn bisect(end: f64, is_short: impl Fn(f64) -> bool) -> f64 {
    let halvings = (1..=f64::MANTISSA_DIGITS as i32).map(|k| end * 0.5f64.powi(k));
    halvings.fold(0.0, |x, step| if is_short(x + step) { x + step } else { x })
}

/// The share within `±√freedom tan angle`: a finite series in the cosine.
fn student_share(angle: f64, freedom: usize) -> f64 {
    let ((sin, cos), is_odd) = (angle.sin_cos(), freedom % 2 == 1);
    let (mut term, mut sum) = (if is_odd { cos } else { 1.0 }, 0.0);
    for k in (freedom % 2 + 2..=freedom).step_by(2) {
        sum += term;
        term *= cos * cos * (k - 1) as f64 / k as f64;
    }
    if is_odd { FRAC_2_PI * (angle + sin * sum) } else { sin * sum }
}

#[cfg(test)]
mod tests {
    use super::half_width;

    #[test]
    fn the_published_quantiles_come_out() {
        let table =
            [(1, 12.706205), (2, 4.302653), (5, 2.570582), (30, 2.042272), (1000, 1.962339)];
        for (freedom, expected) in table {
            assert!((half_width(0.95, Some(freedom)) - expected).abs() < 1e-6, "{freedom}");
        }
        assert!((half_width(0.95, Some(1001)) - 1.962337).abs() < 1e-6);
        assert!((half_width(0.99, None) - 2.575829).abs() < 1e-6);
    }
}
