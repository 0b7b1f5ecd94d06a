//! Numbers for people to read.

/// The geometric mean, unless there is nothing to average.
pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let (count, logs) = values.into_iter().fold((0.0, 0.0), |(n, sum), v| (n + 1.0, sum + v.ln()));
    (count > 0.0).then(|| f64::exp(logs / count))
}

/// Three significant digits, without an exponent.
pub fn rounded(value: f64) -> String {
    let decimals = if value.is_normal() { 2.0 - value.abs().log10().floor() } else { 0.0 };
    format!("{value:.*}", decimals.max(0.0) as usize)
}

/// A time in the unit that suits it.
pub fn duration(seconds: f64) -> String {
    let units = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")];
    let (scale, unit) = units.into_iter().find(|unit| seconds >= unit.0).unwrap_or((1e-9, "ns"));
    format!("{} {unit}", rounded(seconds / scale))
}

/// To one decimal place and rounded down, so that 5.96 does not read as a pass.
pub fn floored(digits: f64) -> String {
    format!("{:.1}", (digits * 10.0).floor() / 10.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_read_well() {
        assert_eq!([0.0, 0.04567, 12.34, 1234.6].map(rounded), ["0", "0.0457", "12.3", "1235"]);
        assert_eq!([2.5, 0.0123, 4e-8].map(duration), ["2.50 s", "12.3 ms", "40.0 ns"]);
        assert_eq!(geometric_mean([2.0, 8.0]).map(rounded).unwrap(), "4.00");
        assert_eq!(geometric_mean([]), None);
    }
}
