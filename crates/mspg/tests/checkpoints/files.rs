//! Files: kills, failures, and what they leave behind.

use crate::{damage::refused, support::*};
use mspg::{Bounds, Iteration, Run, Solver, with_gradient};
use std::{
    fs,
    ops::ControlFlow,
    path::{Path, PathBuf},
    process::Command,
    thread,
};

pub(crate) fn folder(name: &str) -> PathBuf {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

fn names(folder: &Path) -> Vec<String> {
    let entries = fs::read_dir(folder).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

fn small_run() -> Run {
    Solver::new().start(&[0.5; 5], &Bounds::none()).unwrap()
}

/// The test runs itself as a child, which saves at every step until it is killed.
#[test]
fn a_killed_run_resumes_to_the_same_bits() {
    const N: usize = 300;
    let (f, mut run) = (
        with_gradient(rosenbrock),
        Solver::new().start(&rosenbrock_start(N), &Bounds::none()).unwrap(),
    );
    if let Some(path) = std::env::var_os("MSPG_TEST_CHECKPOINT") {
        let mut save = |iteration: &Iteration| {
            // Halfway, it stays and keeps writing, so that the kill is likely to land in a write.
            loop {
                iteration.run.save(&path).unwrap();
                if iteration.number < 20 {
                    return ControlFlow::Continue(());
                }
            }
        };
        run.solve_observed(f, &mut save).unwrap();
        unreachable!("the run is longer than 20 steps");
    }
    let path = folder("killed").join("run.mspg");
    let mut command = Command::new(std::env::current_exe().unwrap());
    command
        .arg("a_killed_run_resumes")
        .env("MSPG_TEST_CHECKPOINT", &path)
        .stdout(std::process::Stdio::null());
    let mut child = command.spawn().unwrap();
    // Reading while the child writes must never find half a file.
    let read = || {
        path.exists()
            .then(|| Run::<f64>::load(&path, N).map(|run| run.iteration().map(|at| at.number)))
    };
    while matches!(read(), None | Some(Ok(Some(0..20)))) && child.try_wait().unwrap().is_none() {}
    let seen = read();
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(seen, Some(Ok(Some(20))));
    assert_eq!(Run::load(&path, N).unwrap().solve(f).unwrap(), run.solve(f).unwrap());
    run.save(&path).unwrap();
    assert_eq!(names(path.parent().unwrap()), ["run.mspg"]);
}

#[test]
fn a_failure_names_the_file_and_leaves_nothing() {
    let run = small_run();
    let folder = folder("refused");
    refused(Run::<f64>::load(folder.join("absent"), 5), "absent");
    assert!(
        run.save(folder.join("absent").join("run"))
            .unwrap_err()
            .to_string()
            .contains("cannot write")
    );
    fs::create_dir(folder.join("taken")).unwrap();
    assert!(run.save(folder.join("taken")).is_err());
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1, "a partial file was left");
}

#[test]
fn a_save_clears_only_its_own_abandoned_files() {
    // No system has a process with this number.
    const GONE: u32 = u32::MAX;
    let (folder, own) = (folder("abandoned"), std::process::id());
    let abandoned = [format!("run.{GONE}-0.partial"), format!("run.{own}-999999999.partial")];
    let mut others = vec![
        format!("run.{GONE}-1.partial"),
        format!("run.{GONE}-x.partial"),
        format!("run.{GONE}-0.partial.old"),
        format!("run.7.{GONE}-0.partial"),
        format!("run2.{GONE}-0.partial"),
        "run.partial".into(),
    ];
    // A process that runs, and may be a release that takes no lock.
    #[cfg(target_os = "linux")]
    others.push(format!("run.{}-0.partial", std::os::unix::process::parent_id()));
    abandoned.iter().chain(&others).for_each(|name| fs::write(folder.join(name), "half").unwrap());
    // A writer on another machine, or in another container.
    let writer = fs::File::open(folder.join(&others[0])).unwrap();
    writer.lock().unwrap();

    small_run().save(folder.join("run")).unwrap();
    others.push("run".into());
    others.sort();
    assert_eq!(names(&folder), others);
}

#[test]
fn saves_to_one_path_do_not_clear_one_another() {
    let (folder, run) = (folder("shared"), small_run());
    thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..50).for_each(|_| run.save(folder.join("run")).unwrap()));
        }
    });
    assert_eq!(names(&folder), ["run"]);
    assert_eq!(fs::read(folder.join("run")).unwrap(), run.to_bytes().unwrap());
}
