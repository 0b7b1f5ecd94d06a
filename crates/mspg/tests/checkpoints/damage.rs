//! A bad checkpoint is refused with its cause, and none can cause a panic.

use crate::{layout::*, released::cases, resuming::bounds, saved_problem::Chain, support::*};
use ciborium::Value;
use mspg::{Error, Real, Run, Solver};

#[track_caller]
pub(crate) fn refused<F: mspg::Real>(result: Result<Run<F>, Error>, words: &str) {
    let error = result.unwrap_err();
    assert!(
        matches!(error, Error::Checkpoint { .. }) && error.to_string().contains(words),
        "{error}"
    );
}

#[test]
fn a_bad_checkpoint_is_refused_with_its_cause() {
    let run = Solver::new().memory(2).start(&[0.5; 5], &bounds(5)).unwrap();
    let bytes = run.to_bytes().unwrap();
    for index in 0..bytes.len() {
        refused(Run::<f64>::from_bytes(&bytes[..index], 5), "truncated");
        let mut damaged = bytes.clone();
        damaged[index] ^= 0x10;
        refused(Run::<f64>::from_bytes(&damaged, 5), "");
    }
    let mut newer = bytes.clone();
    newer[8] += 1;
    refused(Run::<f64>::from_bytes(&newer, 5), "version 3 is newer");
    refused(Run::<f64>::from_bytes(&[&bytes[..], &[0]].concat(), 5), "more bytes");
    refused(Run::<f64>::from_bytes(&bytes, 6), "5 variables, not 6");
    refused(Run::<f32>::from_bytes(&bytes, 5), "f64, not f32");
    refused(Run::<f64>::from_bytes(b"x = [1, 2, 3]", 5), "not a saved run");
}

#[test]
fn version_1_is_refused_when_cut_or_damaged() {
    let bytes = saved(1, "auto-f64-gradient-search");
    for index in 0..bytes.len() {
        refused(Run::<f64>::from_bytes(&bytes[..index], 3), "truncated");
        let mut damaged = bytes.clone();
        damaged[index] ^= 0x10;
        refused(Run::<f64>::from_bytes(&damaged, 3), if index < HEADER { "" } else { "checksum" });
    }
}

#[test]
fn a_record_that_contradicts_itself_is_refused() {
    let sound = Sections::of(&saved(2, "auto-f64-gradient-search"));
    let check =
        |file: &Sections, words| refused(Run::<f64>::from_bytes(&file.to_bytes(), 3), words);
    let ended = |status: &str| Value::Map(vec![("Ended".into(), status.into())]);
    for (path, value, words) in [
        ("solver/memory", 0.into(), "memory is 0"),
        ("solver/memory", 2.into(), "no place for `step.2`"),
        ("solver/method", "Spg2".into(), "no place for `diagonal`"),
        ("solver/method", "Simplex".into(), "from a newer release"),
        ("lower", 9.0.into(), "above the upper bound"),
        ("lower", f64::NAN.into(), "no finite number"),
        ("iterations", 99.into(), "counts"),
        ("evaluations", u64::MAX.into(), "counts"),
        ("stage", ended("TimeLimit"), "stage"),
        ("iterate", Value::Null, "stage"),
        ("iterate/value", INF.into(), "not finite"),
        ("curvature/QuasiNewton/oldest", 1.into(), "pairs"),
    ] {
        let mut file = sound.clone();
        let mut record = file.record();
        *field(&mut record, path) = value;
        file.set_record(&record);
        check(&file, words);
    }
    for (name, value, words) in [
        ("x", -1.0, "`x` is not a point of its box"),
        ("asked", f64::NAN, "`asked` is not a point of its box"),
        ("floors", 0.0, "floor"),
        ("diagonal", -1.0, "curvature"),
    ] {
        let mut file = sound.clone();
        file.section(name)[..8].copy_from_slice(&value.to_le_bytes());
        check(&file, words);
        file.section(name).truncate(16);
        check(&file, "has 16 bytes, not 24");
        file.list.retain(|section| section.0 != name);
        check(&file, "lacks");
    }
}

/// Returns whether it loaded. If so, the run keeps to its box and ends with a whole result.
fn survives<F: Real>(bytes: &[u8], n: usize, is_differenced: bool) -> bool {
    let mut run = match Run::<F>::from_bytes(bytes, n) {
        Ok(run) => run,
        Err(Error::Checkpoint { .. }) => return false,
        Err(error) => panic!("{error}"),
    };
    assert!(run.iteration().is_none_or(|at| at.x.len() == n && at.gradient.len() == n));
    Run::<F>::from_bytes(&run.to_bytes().unwrap(), n).unwrap();
    run.set_max_evaluations(run.iteration().map_or(0, |at| at.evaluations) + 300);
    let mut f = Chain { is_differenced, asked: Vec::new() };
    // The start may have been moved to where the objective overflows.
    let best = match run.solve(&mut f) {
        Err(Error::NotFiniteAtStart { .. }) => return true,
        best => best.unwrap(),
    };
    assert_eq!((best.x.len(), best.gradient.len()), (n, n));
    for x in f.asked.iter().chain([&best.x]) {
        let bounds = best.bounds();
        assert!(
            (0..n).all(|i| x[i].is_finite() && bounds.lower(i) <= x[i] && x[i] <= bounds.upper(i))
        );
    }
    true
}

/// A few random changes, under a right checksum.
fn changed(sound: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = sound.to_vec();
    for _ in 0..[1, 1, 1, 2, 5][random.usize(..5)] {
        // Lengths, counts and flags lie mostly near the two ends.
        let (end, near) = (bytes.len() - 4, random.usize(..400));
        let at = [HEADER + near, end - 1 - near, random.usize(8..end)][random.usize(..3)];
        match random.u8(..8) {
            0 => bytes.insert(at, random.u8(..)),
            1 => drop(bytes.remove(at)),
            2 => bytes[at..end.min(at + 8)].fill(0xff),
            3 => bytes[at] = random.u8(..4),
            4 | 5 => bytes[at] ^= 1 << random.u8(..8),
            _ => bytes[at] = random.u8(..),
        }
    }
    seal(&mut bytes);
    bytes
}

/// The tries for each file.
fn tries() -> usize {
    std::env::var("MSPG_FUZZ").map_or(150, |tries| tries.parse().unwrap())
}

#[test]
fn no_changed_file_panics() {
    let (mut random, mut loaded, mut all) = (fastrand::Rng::with_seed(9), 0, 0);
    for (case, version) in cases().iter().flat_map(|case| [(case, 1), (case, 2)]) {
        let sound = saved(version, &case.file);
        for _ in 0..tries() {
            let bytes = changed(&sound, &mut random);
            let survives = if case.is_single() { survives::<f32> } else { survives::<f64> };
            loaded += usize::from(survives(&bytes, case.n, case.is_differenced()));
            all += 1;
        }
    }
    assert!(all / 10 < loaded && loaded < all * 9 / 10, "{loaded} of {all} loaded");
}

/// The saved files' exact state is of an earlier layout, and is passed over. These have today's.
#[test]
fn no_changed_exact_state_panics() {
    let (mut random, mut loaded) = (fastrand::Rng::with_seed(10), 0);
    let value = |x: &[f64]| {
        (x.iter().sum::<f64>() - 1.0).powi(2) + x[0].powi(4) + 1e-12 * (1e13 * x[1]).sin()
    };
    for (n, is_differenced) in [(3, false), (3, true), (33, false)] {
        let solve = |run: &mut mspg::Run, evaluations: usize| {
            run.set_max_evaluations(evaluations);
            let given = mspg::with_gradient(|x: &[f64], g: &mut [f64]| {
                g.fill(2.0 * (x.iter().sum::<f64>() - 1.0));
                g[0] += 4.0 * x[0].powi(3);
                value(x)
            });
            if is_differenced {
                run.solve(mspg::without_gradient(value)).is_ok()
            } else {
                run.solve(given).is_ok()
            }
        };
        for evaluations in (1..80).map(|k| if is_differenced { 4 * k } else { k }) {
            let mut run = mspg::Solver::new()
                .start(&vec![1.0; n], &mspg::Bounds::uniform(-5.0, 5.0))
                .unwrap();
            assert!(solve(&mut run, evaluations));
            let sound = run.to_bytes().unwrap();
            for _ in 0..tries() / 5 {
                if let Ok(mut run) = mspg::Run::from_bytes(&changed(&sound, &mut random), n) {
                    loaded += usize::from(solve(&mut run, evaluations + 100));
                }
            }
        }
    }
    assert!(loaded > tries(), "{loaded}");
}
