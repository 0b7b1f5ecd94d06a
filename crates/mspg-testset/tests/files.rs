//! Input files, as people save them and as they get them wrong.

use mspg_ad::Objective;
use mspg_testset::{Error, nist::Dataset, paper::Problem};
use std::{fs, path::PathBuf};

const PROBLEM: &str = r#"function = "BROWN"
table = 8
lower = -10
upper = inf
minima = [{ value = 1 }, { n = 4, value = 2.5 }]
[starts]
a = [0, 3.5]
[[case]]
n = 4
start = "a"
mspg = { iterations = 3, evaluations = 5, seconds = 0.5, norm = 1e-6 }
spg2 = "*"
"#;

/// Made-up data in NIST's layout: y = 2 x^3, with residuals of 0, 1 and -2.
const DATASET: &str = "Dataset Name:  DanWood  (DanWood.dat)
Data:          1 Response
               y = b1*x**b2 + e
  b1 =   1   1.5   2.0E+00  0.1
  b2 =   5   4     3.0E+00  0.1
Residual Sum of Squares:  5.0E+00
Number of Observations:   3

Data:  y   x
     2E0   1
    17E0   2
    52E0   3
";

/// Saves `bytes` under a name of the calling test's own.
fn saved(name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, bytes).unwrap();
    path
}

/// Each slip replaces some text, and must be blamed on a line with a cause.
fn assert_blamed<T: std::fmt::Debug>(
    read: fn(PathBuf) -> Result<T, Error>,
    (name, text): (&str, &str),
    slips: &[(&str, &str, usize, &str)],
) {
    for &(right, wrong, line, cause) in slips {
        let message = read(saved(name, text.replacen(right, wrong, 1))).unwrap_err().to_string();
        let blamed = message.contains(&format!("{name}:{line}: ")) && message.contains(cause);
        assert!(blamed, "{wrong}: {message}");
    }
}

#[test]
fn a_problem_file_gives_its_contents() {
    let problem = Problem::read(saved("plain.toml", PROBLEM)).unwrap();
    assert_eq!(problem.start("a", 6).unwrap(), [0.0, 3.5, 0.0, 3.5, 0.0, 3.5]);
    assert_eq!((problem.minimum(4), problem.minimum(6)), (Some(2.5), Some(1.0)));
    assert_eq!((problem.bounds().lower(0), problem.bounds().upper(0)), (-10.0, f64::INFINITY));
    let case = &problem.cases()[0];
    assert_eq!((case.mspg.unwrap().evaluations, case.spg2), (5, None));
    assert!(problem.start("a", usize::MAX - 1).unwrap_err().to_string().contains("memory"));
}

#[test]
fn slips_in_a_problem_file_are_located() {
    let twice = format!("\"*\"\n{}", &PROBLEM[PROBLEM.find("[[case]]").unwrap()..]);
    let slips = [
        ("BROWN", "BROWNE", 1, "no problem `BROWNE`"),
        ("table", "tabel", 2, "unknown field `tabel`"),
        ("-10", "nan", 3, "`lower` cannot be NaN"),
        ("-10", "\"-10\"", 3, "invalid type"),
        ("inf", "-11", 3, "lower -10 is above upper -11"),
        ("inf", "1,5", 4, "unexpected"),
        ("n = 4,", "n = 3,", 5, "even, not 3"),
        ("n = 4,", "", 5, "has a minimum already"),
        ("[0, 3.5]", "[]", 7, "start `a` is empty"),
        ("3.5", "inf", 7, "inf is not finite"),
        ("3.5", "3,5", 9, "3 entries of start `a` do not divide n = 4"),
        ("n = 4\n", "n = 5\n", 9, "even, not 5"),
        ("n = 4\n", "n = -4\n", 9, "-4"),
        ("\"a\"", "\"b\"", 10, "no start `b`; choose from a"),
        ("norm", "nrom", 11, "unknown field `nrom`"),
        ("1e-6", "-1e-6", 11, "negative"),
        ("spg2 = \"*\"", "", 8, "missing field `spg2`"),
        ("\"*\"", "\"-\"", 12, "for no convergence"),
        ("\"*\"", &twice, 14, "case 4(a) is listed twice"),
    ];
    assert_blamed(Problem::read, ("slip.toml", PROBLEM), &slips);
}

#[test]
fn a_data_set_gives_its_contents() {
    let dataset = Dataset::read(saved("plain.dat", DATASET)).unwrap();
    assert_eq!(dataset.starts(), [[1.0, 5.0], [1.5, 4.0]]);
    assert_eq!((dataset.certified(), dataset.certified_value()), (&[2.0, 3.0][..], 5.0));
    approx::assert_relative_eq!(dataset.value(&[1.0, 0.0]), 1.0 + 256.0 + 2601.0);
    assert!(dataset.value(&[1.0_f64]).is_nan());
    approx::assert_relative_eq!(dataset.digits(&[2.0002, 3.003]), 3.0, epsilon = 1e-9);
    assert_eq!([[2.0, 3.0], [2.0, f64::NAN]].map(|b| dataset.digits(&b)), [11.0, 0.0]);
}

#[test]
fn damage_to_a_data_set_is_located() {
    let slips = [
        ("DanWood", "Wood", 1, "no data set `Wood`"),
        ("1.5", "1,5", 4, "`1,5` is not a finite number"),
        ("  b2 =", "  b3 =", 13, "no line starts with `b2 =`"),
        ("17E0   2", "17E0", 11, "expected 2 numbers, found 1"),
        ("    52E0   3\n", "", 7, "3 observations are stated, but 2 follow"),
        ("52E0", "53E0", 6, "the file has been changed"),
    ];
    assert_blamed(Dataset::read, ("slip.dat", DATASET), &slips);
}

#[test]
fn a_byte_order_mark_and_windows_line_ends_change_nothing() {
    let windows = |text: &str| format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let problem = |text: &str| Problem::read(saved("windows.toml", text)).unwrap();
    assert_eq!(problem(&windows(PROBLEM)), problem(PROBLEM));
    let dataset = |text: &str| Dataset::read(saved("windows.dat", text)).unwrap();
    assert_eq!(dataset(&windows(DATASET)), dataset(DATASET));
}

#[test]
fn other_encodings_are_named() {
    let utf16: Vec<u8> = PROBLEM.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for (bytes, line) in [(utf16, 1), (b"table = 1\n# Mor\xe9".to_vec(), 2)] {
        let message = Problem::read(saved("encoded.toml", bytes)).unwrap_err().to_string();
        assert!(message.contains(&format!(":{line}: not UTF-8")), "{message}");
    }
}

#[test]
fn no_damage_causes_a_panic() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut damaged = |text: &str| {
        let mut bytes = text.as_bytes().to_vec();
        bytes[random.usize(..text.len())] = random.choice(*b"0-,\"[}=\n\xff ").unwrap();
        saved("damaged", &bytes[..random.usize(..3 * text.len()).min(text.len())])
    };
    for _ in 0..500 {
        let errors = [Problem::read(damaged(PROBLEM)).err(), Dataset::read(damaged(DATASET)).err()];
        for error in errors.into_iter().flatten() {
            assert!(matches!(error, Error::Malformed { line: 1..=14, .. }), "{error}");
        }
    }
}
