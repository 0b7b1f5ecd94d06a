//! Every call that takes a communicator refuses one between two groups.

use crate::{job::*, support::*};
use mspg::{Bounds, Oracle, Solver, covariance, hessian, minimize, residuals};
use mspg_mpi::{
    Distribute,
    mpi::{
        ffi,
        topology::{Color, InterCommunicator, MergeOrder},
        traits::*,
    },
    share_error, sum_over,
};
use std::fmt::Display;

/// Between the first rank and the others.
#[allow(unsafe_code, reason = "the `mpi` crate makes one only by spawning processes")]
fn between_groups(world: &World) -> InterCommunicator {
    let color = world.rank().min(1);
    let group = world.split_by_color(Color::with_value(color)).unwrap();
    let mut handle = world.as_raw();
    // SAFETY: both communicators are live, and MPI overwrites `handle` with a new one that only the
    // result owns. MPI aborts if it cannot.
    unsafe {
        ffi::MPI_Intercomm_create(group.as_raw(), 0, world.as_raw(), 1 - color, 0, &mut handle);
        InterCommunicator::from_raw(handle)
    }
}

#[track_caller]
fn assert_refused<T>(result: Result<T, impl Display>) {
    let message = result.err().unwrap().to_string();
    assert!(message.contains("the communicator is an intercommunicator"), "{message}");
}

#[test]
fn an_intercommunicator_is_refused() {
    on_ranks(&[3], |world, _| {
        let (between, start, none) = (between_groups(world), [0.1; 4], Bounds::none());
        assert_refused(Solver::new().over(&between).minimize(chain(), &start, &none));
        assert_refused(Solver::new().over(&between).start(&start, &none));
        #[cfg(feature = "serde")]
        assert_refused(mspg_mpi::DistributedRun::<f64>::load(&between, "run.mspg", 4));
        assert_refused(share_error(&between, Solver::new().start(&start, &none)));

        let part = || residuals!([[1.0, 2.0]], |p, [y]| p[0] - y);
        let merged = sum_over(&between.merge(MergeOrder::Low), part());
        let (mut f, fit) = (sum_over(&between, part()), minimize(merged, &[0.0], &none).unwrap());
        assert_refused(minimize(&mut f, &[0.0], &none));
        assert_refused(f.evaluate(&[0.0], &mut [0.0]));
        assert_refused(hessian(&mut f, &[0.0]));
        assert_refused(covariance(f, &fit));
    });
}
