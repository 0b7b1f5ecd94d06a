use crate::job::World;
use mspg::{Bounds, Error, Method, Oracle, Real, Solution, Windows, terms, with_gradient};
use mspg_mpi::mpi::{datatype::PartitionMut, traits::*};
use std::{convert::Infallible, fmt::Debug, ops::Range};

pub(crate) const METHODS: [Method; 3] = [Method::Auto, Method::Mspg, Method::Spg2];

pub(crate) fn rank(world: &World) -> usize {
    world.rank() as usize
}

pub(crate) fn last(world: &World) -> usize {
    world.size() as usize - 1
}

/// This rank's part of `0..n`. Seed 0 cuts evenly, 1 leaves the first rank empty, 2 the last, and
/// any other cuts at random.
pub(crate) fn slice(world: &World, n: usize, seed: u64) -> Range<usize> {
    let (count, mut random) = (world.size() as usize, fastrand::Rng::with_seed(seed));
    let cut = |k: usize| match seed {
        0 => k * n / count,
        1 => (k - 1) * n / (count - 1),
        2 => k * n / (count - 1),
        _ => random.usize(0..=n),
    };
    let mut cuts: Vec<usize> = (1..count).map(cut).chain([0, n]).collect();
    cuts.sort();
    cuts[rank(world)]..cuts[rank(world) + 1]
}

/// All the ranks' vectors, end to end.
pub(crate) fn whole<T: Equivalence + Default + Clone>(world: &World, own: &[T]) -> Vec<T> {
    let mut counts = vec![0; world.size() as usize];
    world.all_gather_into(&(own.len() as i32), &mut counts[..]);
    let starts: Vec<i32> = (0..counts.len()).map(|k| counts[..k].iter().sum()).collect();
    let mut all = vec![T::default(); counts.iter().sum::<i32>() as usize];
    world.all_gather_varcount_into(own, &mut PartitionMut::new(&mut all[..], counts, starts));
    all
}

#[track_caller]
pub(crate) fn assert_alike(world: &World, own: impl Debug) {
    let own = format!("{own:?}");
    let all = String::from_utf8(whole(world, own.as_bytes())).unwrap();
    assert_eq!(all, own.repeat(world.size() as usize));
}

/// All that the ranks' results have in common.
#[track_caller]
pub(crate) fn assert_one_result<F: Real>(world: &World, best: &Solution<F>) {
    let Solution { value, status, iterations, evaluations, accuracy, halted_by, .. } = best;
    let norm = best.projected_gradient_norm;
    assert_alike(world, (value, status, iterations, evaluations, accuracy, halted_by, norm));
}

/// Checks that this is the error of rank `at`, for this cause.
#[track_caller]
pub(crate) fn assert_blames<T: Debug, E: Debug + std::fmt::Display>(
    world: &World,
    result: Result<T, Error<E>>,
    at: usize,
    cause: &str,
) -> Error<E> {
    let error = result.unwrap_err();
    assert!(matches!(error, Error::OnRank { rank, .. } if rank == at), "{error}");
    let message = error.to_string();
    assert!(message.contains(cause) && message.contains(&format!("rank {at}")), "{message}");
    assert_alike(world, message);
    error
}

pub(crate) fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

/// Any objective of all the variables, as the objective of a slice. The last rank has the value.
pub(crate) fn gathered<'a, F: Real + Equivalence + Default>(
    world: &'a World,
    own: Range<usize>,
    mut f: impl FnMut(&[F], &mut [F]) -> F + 'a,
) -> impl Oracle<F, Error = Infallible> + 'a {
    with_gradient(move |x: &[F], gradient: &mut [F]| {
        let x = whole(world, x);
        let mut whole_gradient = vec![F::zero(); x.len()];
        let value = f(&x, &mut whole_gradient);
        gradient.copy_from_slice(&whole_gradient[own.clone()]);
        if rank(world) == last(world) { value } else { F::zero() }
    })
}

/// Quartic springs under uneven loads. Within [`ceiling`], many end on a bound.
pub(crate) fn chain() -> impl mspg::Differentiable + Clone {
    terms!(Windows, |i, [a, b]| {
        let (stretch, load) = (b - a, (i * 37 % 11) as f64 - 5.0);
        0.5 * stretch.powi(2) + 0.25 * stretch.powi(4) + 0.05 * a * a - 0.2 * load * b
    })
}

pub(crate) fn ceiling(own: Range<usize>) -> Bounds {
    Bounds::new(-1.0, own.map(|i| 0.3 + (i % 7) as f64 * 0.2).collect::<Vec<_>>())
}
