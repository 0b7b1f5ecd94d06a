//! An index that picks no parameters is an error that names its row.

use std::panic::{AssertUnwindSafe, catch_unwind};

use mspg::{Bounds, Error, Oracle, minimize, pick, residuals};

use crate::support::Decays;

fn reason(f: impl Oracle<Error = std::convert::Infallible>, start: &[f64]) -> String {
    match minimize(f, start, &Bounds::none()) {
        Err(Error::InvalidData { reason }) => reason,
        other => panic!("{other:?}"),
    }
}

#[test]
fn pick_refuses_what_is_no_index() {
    for datasets in [3, 20, 2000] {
        let faults = [
            (1.5, "not a whole number"),
            (-1.0, "outside"),
            (datasets as f64, "outside"),
            (f64::INFINITY, "outside"),
        ];
        for (index, cause) in faults {
            let mut data = Decays::new(datasets);
            let row = data.set.len() * 2 / 3;
            (data.set[row], data.set[row + 5]) = (index, index);
            let found = reason(data.objective(), &data.start);
            assert!(
                found.starts_with(&format!("row {row} gives `pick` the index {index},")),
                "{found}"
            );
            assert!(found.contains(cause), "{found}");
        }
    }
    assert!(pick::<f64, 2>(&[1.0, 2.0, 3.0], 1.0)[0].is_nan());
    // That call leaves nothing behind for a later sum.
    let data = Decays::new(3);
    assert!(minimize(data.objective(), &data.start, &Bounds::none()).is_ok());
}

#[test]
fn a_plain_index_outside_the_parameters_names_its_row() {
    for datasets in [3, 200] {
        let mut data = Decays::new(datasets);
        data.set[17] = datasets as f64;
        let by_index = residuals!([&data.set], |p, [set]| p[2 + 2 * set.re() as usize]);
        let by_range = residuals!([&data.set], |p, [set]| p[1 + 2 * set.re() as usize..][..2][0]);
        for found in [reason(by_index, &data.start), reason(by_range, &data.start)] {
            assert!(found.starts_with("row 17 has an index outside the parameters"), "{found}");
        }
    }
}

#[test]
fn a_plain_index_may_still_round_down_as_a_cast_does() {
    let t: Vec<f64> = (0..400).map(|i| 0.25 * f64::from(i)).collect();
    let fit =
        minimize(residuals!([&t], |p, [t]| p[t.re() as usize] - t), &[0.0; 100], &Bounds::none());
    assert!(
        fit.unwrap().x.iter().zip(0..).all(|(x, bin)| (x - f64::from(bin) - 0.375).abs() < 1e-9)
    );
}

#[test]
fn any_other_panic_reaches_the_caller() {
    let f = residuals!([[1.0]], |p, [t]| if t > 0.0 { panic!("row of {t}") } else { p[0] });
    let panic =
        catch_unwind(AssertUnwindSafe(|| minimize(f, &[1.0], &Bounds::none()))).unwrap_err();
    assert_eq!(panic.downcast_ref::<String>().unwrap(), "row of 1");
}
