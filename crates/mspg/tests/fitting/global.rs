//! Fits of many datasets that share some parameters.

use mspg::nalgebra::DMatrix;
use mspg::{
    Bounds, CovarianceError, Method, Oracle, Solver, compose, covariance, hessian_product,
    objective, pick, profile_interval, residuals, rows, uncertainty,
};

use crate::support::{Decays, INF, assert_near, assert_same, normal, solve};

#[test]
fn a_plain_index_and_pick_give_one_fit_in_a_few_steps() {
    let data = Decays::new(3000);
    let plain = residuals!([&data.set, &data.t, &data.y], |p, [set, t, y]| {
        let own = 1 + 2 * set.re() as usize;
        p[own] * (-p[0] * t).exp() + p[own + 1] - y
    });
    let (fit, errors) = solve(plain, &data.start, &Bounds::none());
    assert!(fit.evaluations < 12 && errors.undetermined.is_empty(), "{fit}");
    assert!((fit.x[0] - 0.8).abs() < 3.0 * errors.standard_errors[0].unwrap());
    assert_near(errors.noise.unwrap(), 0.02, 0.02);
    assert_eq!(errors.degrees_of_freedom, Some(data.t.len() - 6001));
    for solver in
        [Solver::new().threads(1), Solver::new().threads(3), Solver::new().method(Method::Newton)]
    {
        assert_eq!(
            solver.minimize(data.objective(), &data.start, &Bounds::none()).unwrap().x,
            fit.x
        );
    }
}

#[test]
fn thousands_of_bounds_end_with_the_right_multipliers() {
    let data = Decays::new(3000);
    let (fit, errors) = solve(data.objective(), &data.start, &Bounds::uniform(0.1, 1.8));
    assert!(fit.active_bounds().count() > 1000 && fit.evaluations < 20, "{fit}");
    assert!(
        fit.active_bounds()
            .all(|own| own.multiplier > 0.0 && errors.standard_errors[own.index].is_none())
    );
    assert!(fit.projected_gradient_norm < 1e-4);
}

#[test]
fn undetermined_datasets_cost_the_others_nothing() {
    for datasets in [4, 200] {
        let mut data = Decays::new(datasets);
        let (alone, expected) = solve(data.objective(), &data.start, &Bounds::none());
        let n = data.start.len();
        // One row, no rows, and rows at one time that fit exactly.
        data.add(&[[1.0, 2.0]]);
        data.add(&[]);
        data.add(&[[2.0, 1.0]; 7]);
        let mut f = data.objective();
        let (fit, errors) = solve(&mut f, &data.start, &Bounds::none());
        let lost: Vec<usize> = (n..n + 6).collect();
        assert_eq!((&errors.undetermined, &fit.undetermined), (&lost, &lost));
        assert!(errors.standard_errors[n..].iter().all(Option::is_none));
        // The last dataset has six spare rows, whose residuals are zero.
        let freedom = expected.degrees_of_freedom.unwrap();
        assert_eq!(errors.degrees_of_freedom, Some(freedom + 6));
        let factor = (freedom as f64 / (freedom + 6) as f64).sqrt();
        let scaled: Vec<_> =
            expected.standard_errors.iter().map(|own| own.map(|own| own * factor)).collect();
        assert_same(&(fit.clone(), errors.clone()), &alone.x, &scaled);

        assert!(errors.covariance(&[0, 1]).is_ok());
        let refusals = [
            errors.covariance(&[0, n]).err(),
            errors.estimate(objective!(|p| p[0] * p[n]), 0.9).err(),
        ];
        for refusal in refusals {
            assert!(
                matches!(refusal, Some(CovarianceError::Singular { variable, .. }) if variable == n)
            );
        }
        assert!(
            matches!(covariance(f, &fit), Err(CovarianceError::Singular { variable, .. }) if variable >= n)
        );
    }
}

#[test]
fn a_dataset_whose_own_rate_has_no_effect_spoils_no_other() {
    let (random, mut columns) = (&mut fastrand::Rng::with_seed(3), [vec![], vec![], vec![]]);
    for (set, t) in
        (0..100).flat_map(|set| (0..20).map(move |i| (f64::from(set), 0.25 * f64::from(i))))
    {
        // All of the first dataset's decay is over by its second reading.
        let clean =
            if set == 0.0 && t > 0.0 { -0.05 } else { 2.0 * (-(0.5 + set / 100.0) * t).exp() };
        let row = [set, t, clean + 0.3 + 0.01 * normal(random)];
        columns.iter_mut().zip(row).for_each(|(column, entry)| column.push(entry));
    }
    let f = residuals!(&columns, |p, [set, t, y]| {
        let [height, rate] = pick(&p[1..], set);
        height * (-rate * t).exp() + p[0] - y
    });
    let (fit, errors) = solve(f, &[1.0; 201], &Bounds::none());
    assert_eq!(errors.undetermined, [2], "{fit}");
    assert!((1..100).all(|k| (fit.x[2 + 2 * k] - 0.5 - k as f64 / 100.0).abs() < 0.05));
}

#[test]
fn no_dataset_loses_its_peak_to_a_step_that_serves_the_others() {
    let peak = |[height, centre, base]: [f64; 3], t: f64| {
        height * (-0.5 * (t - centre).powi(2)).exp() + base
    };
    for seed in 0..4 {
        let (random, mut columns) = (&mut fastrand::Rng::with_seed(seed), [vec![], vec![], vec![]]);
        let mut draw = |_| [1.0 + 2.0 * random.f64(), 4.0 + 2.0 * random.f64(), random.f64()];
        let truth: Vec<[f64; 3]> = (0..1000).map(&mut draw).collect();
        for (set, i) in (0..truth.len()).flat_map(|set| (0..40).map(move |i| (set, f64::from(i)))) {
            let t = 0.25 * (i + random.f64());
            let row = [set as f64, t, peak(truth[set], t) + 0.05 * normal(random)];
            columns.iter_mut().zip(row).for_each(|(column, entry)| column.push(entry));
        }
        let f = residuals!(&columns, |p, [set, t, y]| {
            let [height, centre, base] = pick(&p[1..], set);
            height * (-0.5 * ((t - centre) / p[0]).powi(2)).exp() + base - y
        });
        let (fit, _) =
            solve(f, &[vec![1.5], [1.0, 5.0, 0.0].repeat(1000)].concat(), &Bounds::none());
        assert!(
            fit.x[1..].iter().zip(truth.as_flattened()).all(|(x, truth)| (x - truth).abs() < 0.2),
            "{seed}"
        );
    }
}

/// Decays on a shared drift, of which some share is `dark`.
fn lifetimes(seed: u64, pixels: u16, dark: f64, bounds: &Bounds) -> mspg::Solution {
    let (random, mut columns) = (&mut fastrand::Rng::with_seed(seed), [vec![], vec![], vec![]]);
    for set in 0..pixels {
        let (height, life) =
            (if random.f64() < dark { 0.0 } else { 0.2 + random.f64() }, 1.0 + random.f64());
        for t in (0..24).map(|i| 0.3 * f64::from(i)) {
            let row = [set.into(), t, height * (-t / life).exp() + 0.1 + 0.02 * normal(random)];
            columns.iter_mut().zip(row).for_each(|(column, entry)| column.push(entry));
        }
    }
    let f = residuals!(&columns, |p, [set, t, y]| {
        let [height, life, base] = pick(&p[1..], set);
        height * (-t / life).exp() + base + p[0] * t - y
    });
    mspg::minimize(f, &[vec![0.0], [0.5, 1.5, 0.0].repeat(pixels.into())].concat(), bounds).unwrap()
}

#[test]
fn no_lifetime_runs_away_from_a_plateau() {
    for seed in 0..20 {
        let fit = lifetimes(seed, 1000, 0.0, &Bounds::none());
        assert!(fit.status.is_converged(), "{fit}");
        assert!(fit.x[1..].chunks(3).all(|own| (0.3..10.0).contains(&own[1])), "{seed}");
    }
}

#[test]
fn the_lifetimes_of_dark_pixels_do_not_stop_just_short_of_a_bound() {
    let side = |drift: f64, own: [f64; 3]| [vec![drift], own.repeat(60)].concat();
    let bounds = Bounds::new(side(-1.0, [0.0, 0.05, -1.0]), side(1.0, [10.0, 20.0, 1.0]));
    let lives = |seed| lifetimes(seed, 60, 0.3, &bounds).x.into_iter().skip(2).step_by(3);
    let gaps: Vec<f64> =
        (0..80).flat_map(lives).map(|life| (life - 0.05).min(20.0 - life)).collect();
    assert!(gaps.iter().filter(|&&gap| gap == 0.0).count() > 100);
    assert_eq!(gaps.iter().find(|&&gap| gap > 0.0 && gap < 1e-6), None);
}

#[test]
fn a_variable_with_a_slight_part_in_a_null_vector_has_no_error() {
    // A duration is its end less its start.
    let random = &mut fastrand::Rng::with_seed(1);
    let duration: Vec<f64> = (0..30).map(|_| f64::from(random.u8(..20))).collect();
    let begin: Vec<f64> = (0..30).map(|i| 1e8 + 100.0 * f64::from(i)).collect();
    let other: Vec<f64> = (0..30).map(|_| normal(random)).collect();
    let y: Vec<f64> =
        (0..30).map(|i| 0.3 * duration[i] + other[i] + 0.1 * normal(random)).collect();
    let f = residuals!([&duration, &begin, &other, &y], |p, [duration, begin, other, y]| {
        p[0] * duration + p[1] * begin + p[2] * (begin + duration) + p[3] * other - y
    });
    assert_eq!(solve(f, &[0.0; 4], &Bounds::none()).1.undetermined, [0, 1, 2]);

    // A decay that is too slow to show its curvature often ends as a straight line.
    let (t, mut lines): (Vec<f64>, _) = ((0..20).map(f64::from).collect(), 0);
    for _ in 0..40 {
        let y: Vec<f64> = t.iter().map(|t| (-t / 200.0).exp() + 0.01 * normal(random)).collect();
        let mut f = residuals!([&t, &y], |p, [t, y]| p[0] * (-t / p[1]).exp() + p[2] - y);
        let fit = mspg::minimize(&mut f, &[1.0, 10.0, 0.0], &Bounds::none()).unwrap();
        if fit.x[1] > 1e4 {
            lines += 1;
            let error = uncertainty(f, &fit).unwrap().standard_errors[1];
            assert!(error.is_none_or(|error| error > fit.x[1]), "{error:?} for {fit}");
        }
    }
    assert!(lines > 5);
}

#[test]
fn a_prior_as_a_list_leaves_a_large_fit_sparse() {
    let (data, none) = (Decays::new(3000), Bounds::none());
    let (means, weights) = ([0.7, 1.2], [900.0, 4.0]);
    let by_rows = residuals!([[0.0, 5.0], means], |p, [j, mean]| pick::<_, 1>(p, j)[0] - mean);
    let (fit, errors) =
        solve(data.objective_plus(by_rows.weights(weights).huber(1.0)), &data.start, &none);
    let list = residuals!(|p| [p[0] - means[0], p[5] - means[1]]).weights(weights).huber(1.0);
    let found = solve(list + data.objective(), &data.start, &none);
    assert_same(&found, &fit.x, &errors.standard_errors);
    assert_eq!(found.0.hessians, fit.hessians);
    let ratio = errors.estimate(
        objective!(|p| {
            let [height, base] = pick(&p[1..], 2.0);
            base / height
        }),
        0.9,
    );
    assert_near(ratio.unwrap().value, fit.x[6] / fit.x[5], 1e-15);
}

#[test]
fn a_shared_breakpoint_ends_on_its_kink() {
    let (random, mut columns) = (&mut fastrand::Rng::with_seed(1), [vec![], vec![], vec![]]);
    for (set, t) in (0..40).flat_map(|set| (0..9).map(move |i| (f64::from(set), f64::from(i)))) {
        // The dip at 4 makes that very reading the best breakpoint.
        let row = [set, t, (t - 4.0).max(0.0) - 0.5 * f64::from(t == 4.0) + 0.1 * normal(random)];
        columns.iter_mut().zip(row).for_each(|(column, entry)| column.push(entry));
    }
    let mut f = residuals!(&columns, |p, [set, t, y]| {
        let [slope, base] = pick(&p[1..], set);
        base + slope * (t - p[0]).max(0.0) - y
    });
    let start = [vec![2.5], vec![0.5; 80]].concat();
    let fit = mspg::minimize(&mut f, &start, &Bounds::none()).unwrap();
    let side = |open: f64| [vec![4.0], vec![open; 80]].concat();
    let pinned = mspg::minimize(f, &start, &Bounds::new(side(-INF), side(INF))).unwrap();
    assert!(fit.status.is_converged(), "{fit}");
    assert_near(fit.value, pinned.value, 1e-7);
}

#[test]
fn priors_multiples_and_linear_maps_keep_the_same_answer() {
    let (data, none) = (Decays::new(40), Bounds::none());
    let n = data.start.len();
    let dense =
        compose(data.objective(), DMatrix::identity(n, n)) + residuals!(|p| [30.0 * (p[0] - 0.7)]);
    let (fit, errors) = solve(dense, &data.start, &none);
    assert!(errors.standard_errors.iter().all(Option::is_some));
    let check = |found| assert_same(&found, &fit.x, &errors.standard_errors);
    check(solve(
        data.objective_plus(residuals!([[0.7]], |p, [mean]| 30.0 * (p[0] - mean))),
        &data.start,
        &none,
    ));
    check(solve(residuals!(|p| [p[0] - 0.7]) * 900.0 + data.objective(), &data.start, &none));
    check(solve(
        data.objective_plus(residuals!(|p| [30.0 * (p[0] - 0.7)])) * 4.0,
        &data.start,
        &none,
    ));
}

impl Decays {
    fn objective_plus<O: mspg::Differentiable>(
        &self,
        other: O,
    ) -> mspg::Plus<impl mspg::Differentiable, O> {
        mspg::Plus::new(self.objective(), other)
    }
}

#[test]
fn new_weights_follow_rows_that_have_been_grouped() {
    let data = Decays::new(50);
    let make = || residuals!([&data.set, &data.t], |p, [set, t]| p[set.re() as usize] * t);
    let (x, mut gradient) = ([2.0; 50], [0.0; 50]);
    let mut f = make().weights(&data.t);
    f.evaluate(&x, &mut gradient).unwrap();
    let value = f.weights(&data.set).evaluate(&x, &mut gradient).unwrap();
    assert_near(value, data.set.iter().zip(&data.t).map(|(w, t)| 4.0 * w * t * t).sum(), 1e-13);
}

#[test]
fn grouped_rows_have_the_derivatives_of_a_plain_sum() {
    let data = Decays::new(150);
    let mut f = rows!([&data.set, &data.t], |p, [set, t]| {
        let [a, b] = pick(&p[1..], set);
        if t > 2.0 { (a * t).sin() * b } else { (p[0] * a * t).exp() }
    });
    let mut plain = objective!(|p: &[T]| {
        let term = |(&set, &t): (&f64, &f64)| {
            let (a, b) = (p[1 + 2 * set as usize], p[2 + 2 * set as usize]);
            if t > 2.0 { (a * t).sin() * b } else { (p[0] * a * t).exp() }
        };
        data.set.iter().zip(&data.t).map(term).sum()
    });
    let x: Vec<f64> = (0..301).map(|j| 0.3 + 0.5 * f64::from(j).sin()).collect();
    let (mut found, mut expected) = (x.clone(), x.clone());
    assert_near(
        f.evaluate(&x, &mut found).unwrap(),
        plain.evaluate(&x, &mut expected).unwrap(),
        1e-13,
    );
    assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-10));
    let (found, expected) =
        (hessian_product(f, &x, &x).unwrap(), hessian_product(plain, &x, &x).unwrap());
    assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-10));
}

#[test]
fn the_profile_of_a_shared_rate_is_near_its_interval() {
    let data = Decays::new(300);
    let mut f = data.objective();
    let (fit, errors) = solve(&mut f, &data.start, &Bounds::none());
    let rate = errors.estimate(objective!(|p| p[0]), 0.95).unwrap();
    let profile = profile_interval(f, &fit, 0, 0.95).unwrap();
    assert!((0..2).all(|k| (profile[k] - rate.interval[k]).abs() < 0.02 * rate.standard_error));
}

#[test]
fn the_units_of_the_parameters_do_not_matter() {
    let data = Decays::new(40);
    let (fit, errors) = solve(data.objective(), &data.start, &Bounds::none());
    let units: Vec<f64> = (0..81).map(|j| 10f64.powi(j % 7 * 40 - 120)).collect();
    let mut f = residuals!([&data.set, &data.t, &data.y], |p, [set, t, y]| {
        let of = |j: usize| p[j] * units[j];
        let own = 1 + 2 * set.re() as usize;
        of(own) * (-of(0) * t).exp() + of(own + 1) - y
    });
    let start: Vec<f64> = units.iter().map(|unit| 0.5 / unit).collect();
    let scaled = mspg::minimize(&mut f, &start, &Bounds::none()).unwrap();
    let found = uncertainty(f, &scaled).unwrap().standard_errors;
    for (j, unit) in units.iter().enumerate() {
        assert_near(scaled.x[j] * unit, fit.x[j], 1e-6);
        assert_near(found[j].unwrap() * unit, errors.standard_errors[j].unwrap(), 1e-6);
    }
}

#[cfg(feature = "serde")]
#[test]
fn a_saved_global_fit_resumes_to_the_same_minimum() {
    let (data, folder) = (Decays::new(100), tempfile::tempdir().unwrap());
    let (expected, _) = solve(data.objective(), &data.start, &Bounds::none());
    for steps in 1..4 {
        let mut run = Solver::new().start(&data.start, &Bounds::none()).unwrap();
        let mut halt = |own: &mspg::Iteration<'_>| {
            if own.number == steps {
                own.run.save(folder.path().join("fit")).unwrap();
            }
            std::ops::ControlFlow::Continue(())
        };
        run.solve_observed(data.objective(), &mut halt).unwrap();
        let mut loaded =
            mspg::Run::<f64>::load(folder.path().join("fit"), data.start.len()).unwrap();
        let fit = loaded.solve(data.objective()).unwrap();
        assert!(fit.status.is_converged() && fit.evaluations < expected.evaluations + 5, "{fit}");
        assert_near(fit.x[0], expected.x[0], 1e-8);
    }
}
