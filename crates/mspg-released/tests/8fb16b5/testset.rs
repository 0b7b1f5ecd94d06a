//! The new items of `mspg-testset`.

use crate::{assert_near, assert_solves};
use mspg::{Bounds, Differentiable};
use mspg_testset::nist::{self, Dataset};
use std::{fs, path::Path};

/// Made-up data in NIST's layout, on `y = 2 x^3`.
const FILE: &str = "Dataset Name:  DanWood  (DanWood.dat)
Data:          1 Response
               y = b1*x**b2 + e
  b1 =   1   1.5   2.0E+00  0.1
  b2 =   5   4     3.0E+00  0.2
Residual Sum of Squares:  2.0E+00
Number of Observations:   4

Data:  y   x
     1E0   1
     3E0   1
    16E0   2
    54E0   3
";

fn signatures(data: Dataset, columns: &[Vec<f64>; 3]) -> impl Differentiable + Clone {
    let _: fn(&[f64], &[f64]) -> f64 = nist::digits;
    let _: fn(&Dataset) -> &[f64] = Dataset::certified_errors;
    let _: fn(&Dataset) -> [Vec<f64>; 3] = Dataset::columns;
    // It outlives the data set.
    data.residuals(columns)
}

#[test]
fn a_data_set_is_fitted_by_its_residuals() {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("release_8fb16b5.dat");
    fs::write(&path, FILE).unwrap();
    let data = Dataset::read(path).unwrap();
    let columns = data.columns();
    assert_eq!(columns[..2], [[1.0, 3.0, 16.0, 54.0], [1.0, 1.0, 2.0, 3.0]]);
    assert_eq!(data.certified_errors(), [0.1, 0.2]);
    assert_solves(data.residuals(&columns), data.starts()[1], &Bounds::none(), &[2.0, 3.0]);
    assert_near(&[nist::digits(&[1.001, 2.0], &[1.0, 2.0])], &[3.0], 1e-9);
}
