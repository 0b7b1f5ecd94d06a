//! The comparison is sound: every contender solves the same problem, and the judge can refuse.

use mspg::Method;
use mspg_benches::fits::{self, DIGITS, Fit};
use mspg_benches::global::{GlobalFit, schur};
use mspg_benches::rows::{Sum, sums};
use mspg_benches::solvers::{
    Contender,
    basin::{Basin, Mode},
    ours::Ours,
    panoc::Panoc,
};
use mspg_benches::stiff::{ACCURACY, peers::Peer, problems::*};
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
    for method in [Method::Auto, Method::Newton] {
        check(Ours { method, memory: None });
    }
    for mode in Mode::LBFGSB.into_iter().chain(Mode::PROJECTED) {
        check(Basin { mode, memory: 10 });
    }
    for cautious in [true, false] {
        check(Panoc { cautious, memory: 10 });
    }
}

#[test]
fn the_peers_agree_with_the_minimisers_of_small_stiff_problems() {
    for mut problem in [spline(12), string(40), plate(36), decay_fit(5)] {
        let minimiser = problem.minimiser().unwrap();
        let reaches = |peer: &Peer, problem: &mut Stiff, limit| {
            peer.run(problem, &minimiser, limit).error <= ACCURACY
        };
        let peers = Peer::settings().concat();
        assert!(peers.iter().any(|peer| reaches(peer, &mut problem, 10.0)), "{}", problem.name);
        assert!(!peers.iter().any(|peer| reaches(peer, &mut problem, 0.0)), "{}", problem.name);
    }
}

#[test]
fn the_peers_reach_our_fits_and_a_loose_tolerance_does_not() {
    for fit in [Fit::decay(30).unwrap(), Fit::peaks(100).unwrap()] {
        assert!(fit.digits(&fit.ours().unwrap().x) > DIGITS);
        for peer in fits::peers::Peer::SETTINGS.concat() {
            assert!(fit.digits(&peer.solve(&fit, 1e-15)) > DIGITS, "{}: {peer:?}", fit.name);
            assert!(fit.digits(&peer.solve(&fit, 0.9)) < DIGITS, "{}: {peer:?}", fit.name);
        }
    }
}

#[test]
fn the_small_objectives_have_their_own_gradients() {
    for problem in mspg_benches::small::problems().unwrap() {
        let inside = |(i, x): (usize, &f64)| x + 0.01 * (1.0 + (i as f64).sin());
        let x: Vec<f64> = problem.start().iter().enumerate().map(inside).collect();
        let (mut f, mut gradient) = (problem.hand_coded(), x.clone());
        f.evaluate(&x, &mut gradient).unwrap();
        for (i, own) in gradient.into_iter().enumerate() {
            let [low, high] = [-1e-6, 1e-6].map(|step| {
                let mut moved = x.clone();
                moved[i] += step;
                f.evaluate(&moved, &mut x.clone()).unwrap()
            });
            let error = (high - low) / 2e-6 - own;
            assert!(error.abs() < 1e-5 * own.abs().max(1.0), "{}, {i}: {error}", problem.name());
        }
    }
}

#[test]
fn both_ways_fit_an_ode_to_its_true_parameters() {
    for fit in fits::ode::fits() {
        let [automatic, differenced] = fit.ways.map(|way| way().unwrap());
        assert!(
            automatic.status.is_converged() && differenced.status.is_converged(),
            "{}",
            fit.name
        );
        for ((a, b), truth) in automatic.x.iter().zip(&differenced.x).zip(fit.truth) {
            assert!(
                (a / b - 1.0).abs() < 1e-6 && (a / truth - 1.0).abs() < 0.05,
                "{}: {a}",
                fit.name
            );
        }
    }
}

#[test]
fn sums_by_hand_agree_with_those_by_rows() {
    for Sum { name, x, forms } in sums() {
        let [ours, by_hand] = forms.map(|mut form| {
            let mut gradient = x.clone();
            let value = form.evaluate(&x, &mut gradient).unwrap();
            [gradient, vec![value]].concat()
        });
        assert!(ours.iter().zip(by_hand).all(|(a, b)| (a / b - 1.0).abs() < 1e-11), "{name}");
    }
}

#[test]
fn the_schur_solver_has_our_estimates_and_errors() {
    let fit = GlobalFit::simulated(40);
    let (ours, peer) = (
        fit.shuffled().ours(&mspg::Solver::new()).unwrap(),
        schur::solve(&fit, 1e-8, 1e-9).unwrap(),
    );
    assert!(mspg_testset::nist::digits(&ours.x, &peer.x) >= DIGITS);
    assert!(mspg_testset::nist::digits(&ours.errors, &peer.errors) >= DIGITS);
}
