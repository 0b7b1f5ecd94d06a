//! A saved run goes on to the same bits, or from its record to the same minimum.

use crate::{layout::*, support::*};
use mspg::{Bounds, Iteration, Method, Run, Solver, Status, with_gradient, without_gradient};
use std::ops::ControlFlow;

pub(crate) fn bounds(n: usize) -> Bounds {
    Bounds::new(-INF, (0..n).map(|i| if i % 5 == 4 { 0.6 } else { INF }).collect::<Vec<_>>())
}

#[test]
fn a_run_saved_after_every_evaluation_equals_an_unbroken_one() {
    for (solver, n) in solvers().flat_map(|solver| [(solver.clone(), 6), (solver, 45)]) {
        let (solver, start) = (solver.max_iterations(400), rosenbrock_start(n));
        let (mut run, mut gradient) = (solver.start(&start, &bounds(n)).unwrap(), vec![0.0; n]);
        loop {
            run = Run::from_bytes(&run.to_bytes().unwrap(), n).unwrap();
            let Some(x) = run.ask() else { break };
            let value = rosenbrock(x, &mut gradient);
            run.tell(value, &gradient).unwrap();
        }
        let unbroken = solver.minimize(with_gradient(rosenbrock), &start, &bounds(n)).unwrap();
        assert!(unbroken.iterations > 5, "{unbroken}");
        assert_eq!(run.solution(), Some(&unbroken));
    }
}

#[test]
fn finite_differences_in_single_precision_resume_too() {
    let f =
        without_gradient(|x: &[f32]| (x[0] - 1.0).powi(2) + 10.0 * (x[1] - x[0] * x[0]).powi(2));
    let mut run = Solver::new().start(&[-1.0, 1.0], &Bounds::none()).unwrap();
    let unbroken = run.clone().solve(f.clone()).unwrap().clone();
    assert!(unbroken.iterations > 5, "{unbroken}");
    while run
        .solve_observed(f.clone(), &mut |_: &Iteration<f32>| ControlFlow::Break(()))
        .unwrap()
        .status
        != unbroken.status
    {
        run = Run::from_bytes(&run.to_bytes().unwrap(), 2).unwrap();
    }
    assert_eq!(run.solution(), Some(&unbroken));
}

#[test]
fn a_record_alone_goes_on_to_the_same_minimum() {
    for n in [6, 45] {
        let (start, f) = (rosenbrock_start(n), with_gradient(rosenbrock));
        let unbroken = Solver::new().minimize(f, &start, &bounds(n)).unwrap();
        let (mut run, mut gradient) =
            (Solver::new().start(&start, &bounds(n)).unwrap(), vec![0.0; n]);
        while let Some(x) = run.ask().map(<[f64]>::to_vec) {
            let bytes =
                Sections::of(&run.to_bytes().unwrap()).with_foreign_exact_state().to_bytes();
            let mut resumed = Run::<f64>::from_bytes(&bytes, n).unwrap();
            assert_eq!(resumed.ask(), Some(&x[..]));
            let best = resumed.solve(f).unwrap();
            assert!(best.status.is_converged() && distance(&best.x, &unbroken.x) < 1e-6, "{best}");
            assert!(best.evaluations < unbroken.evaluations * 3 / 2, "{best}");
            run.tell(rosenbrock(&x, &mut gradient), &gradient).unwrap();
        }
    }
}

/// Their searches need nothing that the record lacks, not even for the paper's unsearched first step.
#[test]
fn a_record_alone_keeps_the_papers_steps() {
    for method in [Method::Mspg, Method::Spg2] {
        let (start, mut gradient) = ([0.1, 0.0], [0.0; 2]);
        let solver = Solver::paper(method).max_iterations(30);
        let mut run = solver.start(&start, &Bounds::none()).unwrap();
        while let Some(x) = run.ask() {
            let value = rosenbrock(x, &mut gradient);
            run.tell(value, &gradient).unwrap();
            let file = Sections::of(&run.to_bytes().unwrap()).with_foreign_exact_state();
            run = Run::from_bytes(&file.to_bytes(), 2).unwrap();
        }
        let unbroken = solver.minimize(with_gradient(rosenbrock), &start, &Bounds::none());
        assert_eq!(run.solution(), Some(&unbroken.unwrap()));
    }
}

#[test]
fn a_run_with_no_evaluations_left_loads() {
    let mut run = Solver::new().start(&[0.0, 0.0], &Bounds::none()).unwrap();
    run.set_max_evaluations(0);
    let mut loaded = Run::from_bytes(&run.to_bytes().unwrap(), 2).unwrap();
    assert_eq!(loaded.solve(with_gradient(rosenbrock)).unwrap().status, Status::EvaluationLimit);
}

#[test]
fn a_loaded_run_restarts_warm_as_the_original_does() {
    for solver in solvers() {
        let f = with_gradient(rosenbrock);
        let mut run = solver.max_iterations(60).start(&rosenbrock_start(11), &bounds(11)).unwrap();
        run.solve(f).unwrap();
        let mut loaded = Run::from_bytes(&run.to_bytes().unwrap(), 11).unwrap();
        for run in [&mut run, &mut loaded] {
            run.warm_restart(&[0.5; 11], &Bounds::uniform(0.1, 2.0)).unwrap();
        }
        assert_eq!(loaded.solve(f), run.solve(f));
    }
}

/// On a quadratic with Hessian `A`, every pair has `y = A s`.
#[test]
fn the_record_holds_what_the_manual_says() {
    const N: usize = 45;
    let f = with_gradient(|x: &[f64], g: &mut [f64]| {
        (0..N).for_each(|i| g[i] = (i * i + 1) as f64 * x[i] + x.iter().sum::<f64>());
        0.5 * x.iter().zip(g).map(|(x, g)| x * *g).sum::<f64>()
    });
    let solver = Solver::new().memory(4).max_iterations(6);
    let mut run = solver.start(&[1.0; N], &Bounds::new(-9.0, [INF; N])).unwrap();
    run.solve(f).unwrap();
    let mut file = Sections::of(&run.to_bytes().unwrap());
    let (mut record, at) = (file.record(), run.iteration().unwrap());

    assert_eq!(field(&mut record, "solver").deserialized::<Solver>().unwrap(), solver);
    assert_eq!(field(&mut record, "iterate/value").as_float(), Some(at.value));
    assert_eq!((file.doubles("x"), file.doubles("gradient")), (at.x.into(), at.gradient.into()));
    assert_eq!(
        (field(&mut record, "lower").as_float(), file.doubles("upper")),
        (Some(-9.0), vec![INF; N])
    );
    assert_eq!(field(&mut record, "curvature/QuasiNewton/oldest"), &2.into());
    let pairs = field(&mut record, "curvature/QuasiNewton/pairs").as_array_mut().unwrap();
    assert_eq!(pairs.len(), 4);
    for (k, pair) in pairs.iter_mut().enumerate() {
        let (s, y) = (file.doubles(&format!("step.{k}")), file.doubles(&format!("change.{k}")));
        let mut image = [0.0; N];
        let half_curvature = mspg::Oracle::evaluate(&mut { f }, &s, &mut image).unwrap();
        assert!(distance(&y, &image) < 1e-10);
        assert!((field(pair, "curvature").as_float().unwrap() / half_curvature - 2.0).abs() < 1e-9);
    }
    // The best point is the iterate, and is not stored again.
    assert_eq!(field(&mut record, "best").as_text(), Some("Iterate"));
    assert!(file.list.iter().all(|(name, _)| !name.starts_with("best")));
}

#[test]
fn what_a_later_release_adds_is_passed_over() {
    let f = with_gradient(rosenbrock);
    let mut run = Solver::new().max_iterations(9).start(&rosenbrock_start(6), &bounds(6)).unwrap();
    run.solve(f).unwrap();
    let mut file = Sections::of(&run.to_bytes().unwrap());
    let mut record = file.record();
    record.as_map_mut().unwrap().push(("restarts".into(), 3.into()));
    file.set_record(&record);
    file.list.insert(2, ("hessian".into(), vec![7; 5000]));
    let loaded = Run::<f64>::from_bytes(&file.to_bytes(), 6).unwrap();
    assert_eq!(loaded.to_bytes(), run.to_bytes());
}

/// These reach the noise estimate, weak directions, values alone, and conjugate gradients.
#[test]
fn every_part_of_the_stopping_test_resumes_to_the_same_bits() {
    let mut evaluations = 0;
    for case in (0..150).map(mspg_disguises::Case::new).filter(|case| case.size() < 100) {
        let (n, bounds) = (case.size(), Bounds::new(case.lower.clone(), case.upper.clone()));
        let start = || Solver::new().max_iterations(200).start(&case.start, &bounds).unwrap();
        let (mut run, mut gradient) = (start(), vec![0.0; n]);
        while let Some(x) = run.ask() {
            let value = case.value_and_gradient(x, &mut gradient);
            evaluations += 1;
            run.tell(value, &gradient).unwrap();
            run = Run::from_bytes(&run.to_bytes().unwrap(), n).unwrap();
        }
        let f = with_gradient(|x: &[f64], g: &mut [f64]| case.value_and_gradient(x, g));
        assert_eq!(run.solution(), Some(start().solve(f).unwrap()), "{}: {case}", case.seed);
    }
    assert!(evaluations > 3000, "{evaluations}");
}

#[test]
fn a_run_that_has_met_other_data_resumes() {
    let (mut run, mut gradient) =
        (Solver::new().start(&[-1.2, 1.0], &Bounds::none()).unwrap(), [0.0; 2]);
    for evaluation in 0.. {
        let Some(x) = run.ask() else { break };
        let shift = if evaluation < 30 { 0.0 } else { 3.0 };
        let value = rosenbrock(&[x[0] - shift, x[1]], &mut gradient) + shift;
        run.tell(value, &gradient).unwrap();
        run = Run::from_bytes(&run.to_bytes().unwrap(), 2).unwrap();
    }
    let best = run.solution().unwrap();
    assert!(best.status.is_converged() && distance(&best.x, &[4.0, 1.0]) < 1e-6, "{best}");
}

/// These reach the exact model's probes, Auto's switch to Newton steps, and a Hessian that is half differenced.
#[test]
fn newton_steps_resume_to_the_same_bits() {
    const N: usize = 300;
    let f = mspg::terms!(mspg::Windows, |_, [a, b, c]| 1e5 * (a - 2.0 * b + c).powi(2))
        + mspg::terms!(mspg::Windows, |i, [x]| (x - (0.03 * i as f64).sin()).cosh());
    for solver in [Solver::new(), newton()] {
        let start = || solver.start(&[0.0; N], &Bounds::uniform(0.0, INF)).unwrap();
        let (unbroken, mut run) = (start().solve(f.clone()).unwrap().clone(), start());
        assert!(unbroken.status.is_converged() && unbroken.hessians > 1, "{unbroken}");
        for limit in 1..=unbroken.evaluations {
            run.set_max_evaluations(limit);
            run.solve(f.clone()).unwrap();
            let bytes = run.to_bytes().unwrap();
            run = Run::from_bytes(&bytes, N).unwrap();
            if limit + 12 > unbroken.evaluations {
                let record = Sections::of(&bytes).with_foreign_exact_state().to_bytes();
                let mut resumed = Run::<f64>::from_bytes(&record, N).unwrap();
                resumed.set_max_evaluations(limit + 30);
                let best = resumed.solve(f.clone()).unwrap();
                assert!(
                    best.status.is_converged() && distance(&best.x, &unbroken.x) < 1e-6,
                    "{best}"
                );
            }
        }
        assert_eq!(run.solution(), Some(&unbroken));
    }

    let f = without_gradient(|x: &[f64]| rosenbrock(x, &mut [0.0; 5]));
    let mut run = newton().start(&rosenbrock_start(5), &bounds(5)).unwrap();
    let unbroken = run.clone().solve(f.clone()).unwrap().clone();
    for limit in 1..=unbroken.evaluations {
        run.set_max_evaluations(limit);
        // A gradient that a limit cuts short is taken again, so only the counts may differ.
        run.solve(f.clone()).unwrap();
        run = Run::from_bytes(&run.to_bytes().unwrap(), 5).unwrap();
    }
    run.set_max_evaluations(usize::MAX);
    assert!(distance(&run.solve(f).unwrap().x, &unbroken.x) < 1e-6);
}

#[test]
fn least_squares_resumes_to_the_same_bits_after_every_evaluation() {
    // A curved valley, whose steps need corrections, and a large residual.
    let f = mspg::residuals!(|x| [100.0 * (x[1] - x[0] * x[0]), 1.0 - x[0], x[1].exp() + 9.0]);
    for solver in [Solver::new(), newton()] {
        let unbroken = solver.minimize(f.clone(), &[-3.0, 1.0], &Bounds::none()).unwrap();
        let mut run = solver.start(&[-3.0, 1.0], &Bounds::none()).unwrap();
        for evaluations in 1..=unbroken.evaluations + 1 {
            run.set_max_evaluations(evaluations);
            run.solve(f.clone()).unwrap();
            let bytes = run.to_bytes().unwrap();
            run = Run::from_bytes(&bytes, 2).unwrap();

            let record = Sections::of(&bytes).with_foreign_exact_state().to_bytes();
            let mut resumed = Run::<f64>::from_bytes(&record, 2).unwrap();
            resumed.set_max_evaluations(1000);
            let best = resumed.solve(f.clone()).unwrap();
            assert!(best.status.is_converged() && distance(&best.x, &unbroken.x) < 1e-6, "{best}");
        }
        assert_eq!(run.solution(), Some(&unbroken));
    }
}

#[test]
fn differenced_residuals_resume_with_a_new_objective() {
    let f = || {
        mspg::without_jacobian(3, |x, r| {
            r.copy_from_slice(&[100.0 * (x[1] - x[0] * x[0]), 1.0 - x[0], x[1].exp() + 9.0]);
        })
    };
    let start = || Solver::new().start(&[-3.0, 1.0], &Bounds::none()).unwrap();
    let mut saved = Vec::new();
    let mut save = |at: &mspg::Iteration| {
        saved.push(at.run.to_bytes().unwrap());
        std::ops::ControlFlow::Continue(())
    };
    let unbroken = start().solve_observed(f(), &mut save).unwrap().clone();
    assert!(unbroken.status.is_converged() && saved.len() > 5, "{unbroken}");
    for bytes in saved {
        assert_eq!(Run::from_bytes(&bytes, 2).unwrap().solve(f()).unwrap(), &unbroken);
    }

    // A limit may cut a Jacobian short, and its calls are then made again.
    for evaluations in 1..unbroken.evaluations {
        let mut run = start();
        run.set_max_evaluations(evaluations);
        assert!(run.solve(f()).unwrap().evaluations <= evaluations);
        let mut resumed = Run::<f64>::from_bytes(&run.to_bytes().unwrap(), 2).unwrap();
        resumed.set_max_evaluations(2 * unbroken.evaluations);
        let best = resumed.solve(f()).unwrap();
        assert!(best.status.is_converged() && distance(&best.x, &unbroken.x) < 1e-6, "{best}");
    }
}
