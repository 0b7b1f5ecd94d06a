//! Penalties and valleys: their derivatives, their one minimum, and a judge that their weight does
//! not make lenient.

use mspg_disguises::{Case, Family, Verdict};
use nalgebra::{DMatrix, DVector};
use std::sync::LazyLock;

const SEEDS: u64 = 3000;
const FAMILIES: [Family; 2] = [Family::Penalty, Family::Valley];

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    (0..SEEDS).map(Case::new).filter(|case| FAMILIES.contains(&case.family)).collect()
});

fn plain(family: Family) -> impl Iterator<Item = &'static Case> {
    CASES.iter().filter(move |case| case.family == family && case.is_plain())
}

fn gradient(case: &Case, x: &DVector<f64>) -> DVector<f64> {
    let mut gradient = DVector::zeros(x.len());
    case.value_and_gradient(x.as_slice(), gradient.as_mut_slice());
    gradient
}

fn hessian(case: &Case, x: &DVector<f64>) -> DMatrix<f64> {
    let mut hessian = DMatrix::zeros(x.len(), x.len());
    case.hessian(x.as_slice(), |i, j, entry| hessian[(i, j)] += entry);
    hessian
}

#[test]
fn each_is_about_six_cases_in_a_hundred() {
    for family in FAMILIES {
        let count = CASES.iter().filter(|case| case.family == family).count();
        assert!((0.045..0.075).contains(&(count as f64 / SEEDS as f64)), "{family:?}: {count}");
    }
}

#[test]
fn derivatives_match_differences() {
    for case in FAMILIES.into_iter().flat_map(plain) {
        let x = DVector::from_column_slice(&case.start);
        let (g, h) = (gradient(case, &x), hessian(case, &x));
        for i in 0..x.len() {
            let (mut ahead, mut behind) = (x.clone(), x.clone());
            ahead[i] += 1e-6;
            behind[i] -= 1e-6;
            let first = (case.value(ahead.as_slice()) - case.value(behind.as_slice())) / 2e-6;
            let second = (gradient(case, &ahead) - gradient(case, &behind)) / 2e-6;
            assert!((first - g[i]).abs() < 1e-7 * g.amax(), "{}: {case}", case.seed);
            assert!((second - h.column(i)).amax() < 1e-7 * h.amax(), "{}: {case}", case.seed);
        }
    }
}

/// At the start the weight hides the smooth terms, so here is where an error in them would show.
#[test]
fn the_minimum_meets_the_first_order_conditions() {
    for case in FAMILIES.into_iter().flat_map(plain) {
        let g = gradient(case, &DVector::from_column_slice(&case.minimum));
        for (i, x) in case.minimum.iter().enumerate() {
            let moved = (x - g[i]).clamp(case.lower[i], case.upper[i]) - x;
            assert!(moved.abs() < 1e-13, "{}: {case}", case.seed);
        }
    }
}

#[test]
fn the_minimum_is_right_and_the_resolution_is_fine() {
    for case in CASES.iter() {
        let judgement = case.judge(&case.minimum);
        assert_eq!(judgement.verdict, Verdict::Right, "{}: {case}", case.seed);
        let limit = if case.is_plain() { 1e-13 } else { 2e-6 };
        assert!(judgement.resolution < limit, "{}: {case}", case.seed);
        assert_eq!(case.judge(&case.start).verdict, Verdict::Wrong, "{}: {case}", case.seed);
    }
}

/// Steps along the direction of least curvature, and then down the steep ones to the floor.
fn along_the_valley(case: &Case, distance: f64) -> DVector<f64> {
    let minimum = DVector::from_column_slice(&case.minimum);
    let eigen = hessian(case, &minimum).symmetric_eigen();
    let mut x = minimum + eigen.eigenvectors.column(eigen.eigenvalues.imin()) * distance;
    let across = || (0..case.size()).filter(|&k| eigen.eigenvalues[k] > 1e3);
    for k in (0..30).flat_map(|_| across()) {
        let direction = eigen.eigenvectors.column(k);
        x -= direction * (direction.dot(&gradient(case, &x)) / eigen.eigenvalues[k]);
    }
    x
}

#[test]
fn a_point_along_the_valley_is_wrong() {
    for family in FAMILIES {
        let mut hidden_by_the_weight = 0;
        for case in plain(family) {
            let x = along_the_valley(case, 0.03);
            if (0..x.len()).any(|i| !(case.lower[i]..=case.upper[i]).contains(&x[i])) {
                continue;
            }
            assert_eq!(case.judge(x.as_slice()).verdict, Verdict::Wrong, "{}: {case}", case.seed);
            let height = case.value(x.as_slice()) - case.value(&case.minimum);
            let scale = hessian(case, &x).trace().min(case.value(&case.start));
            hidden_by_the_weight += usize::from(height < 1e-8 * scale);
        }
        assert!(hidden_by_the_weight >= 3, "{family:?}: {hidden_by_the_weight}");
    }
}
