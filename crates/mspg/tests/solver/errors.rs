//! An objective's error stays within reach of error reporters, whatever its type.

use mspg::{Bounds, Error, minimize, try_without_gradient};
use std::{error::Error as _, fmt, io};

fn failure<E: Clone>(error: E) -> Error<E> {
    let f =
        try_without_gradient(|x: &[f64]| if x[0] == 1.0 { Ok(1.0) } else { Err(error.clone()) });
    minimize(f, &[1.0], &Bounds::none()).unwrap_err()
}

#[test]
fn any_error_that_prints_is_a_source() {
    let borrowed = String::from("no licence");
    assert_eq!(failure(&borrowed[..]).source().unwrap().to_string(), "no licence");
    assert_eq!(anyhow::Error::from(failure(borrowed.clone())).root_cause().to_string(), borrowed);
    assert!(Error::<String>::NoVariables.source().is_none());

    let layered = Error::from(anyhow::anyhow!("disk full").context("no mesh"));
    assert_eq!(layered.source().unwrap().to_string(), "no mesh: disk full");
}

#[test]
fn asking_for_the_source_changes_nothing() {
    let error = failure(7);
    assert!(error.source().is_some());
    assert_eq!(error, failure(7));
}

#[test]
fn a_chained_error_keeps_its_types_and_causes() {
    #[derive(Debug)]
    struct NoMesh(io::Error);

    impl fmt::Display for NoMesh {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            f.write_str("no mesh")
        }
    }

    impl std::error::Error for NoMesh {
        fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
            Some(&self.0)
        }
    }

    let error = anyhow::Error::from(Error::from(NoMesh(io::Error::other("disk full"))).chained());
    assert_eq!(format!("{error:#}"), "the objective failed: no mesh: disk full");
    assert!(error.root_cause().is::<io::Error>());
    assert_eq!(
        Error::<NoMesh>::NoVariables.chained().to_string(),
        Error::<NoMesh>::NoVariables.to_string()
    );
}
