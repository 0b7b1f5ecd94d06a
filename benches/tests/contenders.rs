//! The comparison is sound: every contender solves the same problem, and the judge can refuse.

use mspg_benches::solvers::{
    Contender,
    auto::Auto,
    basin::{Basin, Mode},
    panoc::Panoc,
};
use mspg_testset::applications::torsion;

fn check(contender: impl Contender) {
    let problem = torsion(10).unwrap();
    let mut solved = contender.attempt(&problem, 60.0).unwrap().expect("a solution");
    // CUTEst's figure for TORSIONA.
    assert!((solved.value + 0.40570).abs() < 5e-6, "{contender}: {}", solved.value);
    (solved.again)().unwrap();
    assert!(contender.attempt(&problem, 1e-9).unwrap().is_none(), "{contender} passed in no time");
}

#[test]
fn every_contender_reaches_the_published_minimum_unless_cut_off() {
    check(Auto { memory: None });
    for mode in Mode::LBFGSB.into_iter().chain(Mode::PROJECTED) {
        check(Basin { mode, memory: 10 });
    }
    for cautious in [true, false] {
        check(Panoc { cautious, memory: 10 });
    }
}
