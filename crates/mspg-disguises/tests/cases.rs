//! The cases are what they claim to be, and the judge knows right from wrong.

use mspg_disguises::{Case, Disguise, Family, Verdict};
use std::sync::LazyLock;

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| (0..400).map(Case::new).collect());

fn wearing(disguise: Disguise) -> impl Iterator<Item = &'static Case> {
    CASES.iter().filter(move |case| case.disguises.contains(&disguise))
}

#[test]
fn a_seed_gives_one_case() {
    for case in &CASES[..40] {
        let again = Case::new(case.seed);
        assert_eq!(again.to_string(), case.to_string());
        assert_eq!(
            [&again.start, &again.lower, &again.upper],
            [&case.start, &case.lower, &case.upper]
        );
        assert_eq!(again.value(&case.start), case.value(&case.start));
    }
}

#[test]
fn every_kind_occurs() {
    assert!(Family::ALL.iter().all(|&family| CASES.iter().any(|case| case.family == family)));
    assert!(Disguise::all().all(|disguise| wearing(disguise).count() > 10));
    assert!((35..80).contains(&CASES.iter().filter(|case| case.is_plain()).count()));
    assert!(wearing(Disguise::ZeroStart).all(|case| case.start.contains(&0.0)));
    assert!(wearing(Disguise::BoundStart).all(|case| {
        (0..case.size()).any(|i| [case.lower[i], case.upper[i]].contains(&case.start[i]))
    }));
}

#[test]
fn gradients_match_differences() {
    for case in CASES.iter() {
        let mut gradient = vec![f64::NAN; case.size()];
        let value = case.value_and_gradient(&case.start, &mut gradient);
        assert_eq!(value, case.value(&case.start), "{}: {case}", case.seed);
        let decrease = value - case.value(&case.minimum);
        for (i, component) in gradient.iter().enumerate() {
            // The way to the minimum is the only length that the disguise lets out.
            let step = 1e-3 * (case.minimum[i] - case.start[i]);
            let (mut ahead, mut behind) = (case.start.clone(), case.start.clone());
            ahead[i] += step;
            behind[i] -= step;
            let change = case.value(&ahead) - case.value(&behind);
            let error = (change - component * (ahead[i] - behind[i])).abs();
            assert!(
                error <= 2e-3 * change.abs() + 2e-7 * decrease,
                "{}, x[{i}]: {case}",
                case.seed
            );
        }
    }
}

#[test]
fn the_minimum_is_right_and_the_start_is_wrong() {
    for case in CASES.iter() {
        let (best, start) = (case.judge(&case.minimum), case.judge(&case.start));
        assert_eq!(best.verdict, Verdict::Right, "{}: {case}", case.seed);
        assert_eq!(start.verdict, Verdict::Wrong, "{}: {case}", case.seed);
        assert!(!best.above_start && !start.above_start, "{}: {case}", case.seed);
        assert!(start.is_above(case.value(&case.minimum)), "{}: {case}", case.seed);
        assert!(!best.is_above(case.value(&case.minimum)), "{}: {case}", case.seed);
    }
}

#[test]
fn a_wall_is_flat_high_and_wrong() {
    for case in wearing(Disguise::Wall) {
        let far: Vec<_> = case.start.iter().map(|x| x + 1e30).collect();
        let mut gradient = vec![1.0; case.size()];
        let value = case.value_and_gradient(&far, &mut gradient);
        assert!(value >= 1e10 && value > case.value(&case.start), "{}: {case}", case.seed);
        assert!(gradient.iter().all(|&component| component == 0.0));
        let judgement = case.judge(&far);
        assert!(judgement.is_false_success(true) && judgement.above_start);
    }
}

#[test]
fn a_peak_far_from_its_data_is_elsewhere() {
    let far = [5.0, 100.0, 5.0];
    let in_natural_units = |case: &Case| {
        use Disguise::*;
        case.disguises.iter().all(|d| matches!(d, ValueUnit | Constant | Noise | HugeBounds))
    };
    let peaks: Vec<_> = (CASES.iter())
        .filter(|case| case.family == Family::Peak && case.size() == 3 && in_natural_units(case))
        .filter(|case| case.upper.iter().all(|&x| x >= 1e20))
        .collect();
    assert!(!peaks.is_empty());
    assert!(peaks.iter().all(|case| case.judge(&far).verdict == Verdict::Elsewhere));
}
