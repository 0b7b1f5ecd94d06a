//! An mpi4py communicator as the core's ranks. MPI is reached only through its methods, so the
//! package links to none.

use std::{panic::AssertUnwindSafe, process, thread};

use mspg_core::internal::{Ranks, Team};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;

use crate::exit::attach;

struct Communicator {
    object: AssertUnwindSafe<Py<PyAny>>,
    rank: usize,
    count: usize,
}

/// Collective. This rank holds `n` variables.
pub(crate) fn team(comm: &Bound<'_, PyAny>, n: usize) -> PyResult<Team> {
    let [rank, count] = ["Get_rank", "Get_size"].map(|name| comm.call_method0(name)?.extract());
    let object = AssertUnwindSafe(comm.clone().unbind());
    Ok(Team::new(Communicator { object, rank: rank?, count: count? }, n))
}

impl Communicator {
    /// Ends the job, since the other ranks can no longer be told anything.
    fn abort(&self, py: Python<'_>) -> ! {
        let _ = self.object.call_method1(py, "Abort", (1,));
        process::abort()
    }
}

impl Ranks for Communicator {
    fn rank(&self) -> usize {
        self.rank
    }

    fn count(&self) -> usize {
        self.count
    }

    fn gather(&self, own: &[f64], all: &mut [f64]) {
        attach(|py| {
            let (sent, room) = (PyArray1::from_slice(py, own), PyArray1::from_slice(py, all));
            let gathered = self.object.call_method1(py, "Allgather", (sent, &room));
            match gathered.and_then(|_| Ok(room.to_vec()?)) {
                Ok(numbers) => all.copy_from_slice(&numbers),
                Err(error) => {
                    error.display(py);
                    self.abort(py)
                }
            }
        });
    }
}

impl Drop for Communicator {
    fn drop(&mut self) {
        if thread::panicking() {
            attach(|py| self.abort(py));
        }
    }
}
