//! Each rank writes its own part, and any number of ranks can go on from them.

use crate::{job::*, support::*};
use mspg::{Bounds, Iteration, Method, Run, Solution, Solver, Status};
use mspg_mpi::{Distribute, DistributedRun, mpi::traits::*};
use std::{fs, ops::ControlFlow, path::Path, process, thread, time::Duration};

const N: usize = 1203;

fn start(world: &World, solver: &Solver, seed: u64) -> (DistributedRun, usize) {
    let own = slice(world, N, seed);
    (solver.over(world).start(&vec![0.1; own.len()], &ceiling(own.clone())).unwrap(), own.len())
}

fn unbroken(world: &World, solver: &Solver, seed: u64) -> Solution {
    start(world, solver, seed).0.solve(chain()).unwrap().clone()
}

fn files(folder: &Path) -> Vec<String> {
    let names = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let mut names: Vec<_> = names.map(|name| name.into_string().unwrap()).collect();
    names.retain(|name| name.starts_with("run"));
    names.sort();
    names
}

#[test]
fn the_same_slices_go_on_to_the_same_bits() {
    on_ranks(&[1, 3], |world, folder| {
        let path = folder.join("run");
        for (method, seed) in METHODS.into_iter().zip([1, 4, 2]) {
            let solver = Solver::new().method(method);
            let expected = unbroken(world, &solver, seed);
            let (mut run, n) = start(world, &solver, seed);
            // Before the start, in the first searches, in the second-order test, and after the end.
            let total = expected.evaluations;
            for evaluations in (1..8).chain(total - 8..=total) {
                run.save(&path).unwrap();
                run = DistributedRun::load(world, &path, n).unwrap();
                run.set_max_evaluations(evaluations);
                run.solve(chain()).unwrap();
            }
            run.save(&path).unwrap();
            let run = DistributedRun::load(world, &path, n).unwrap();
            assert_eq!(run.solution(), Some(&expected), "{method}");
        }
        world.barrier();
        assert_eq!(files(folder).len(), last(world) + 2);
    });
}

#[test]
fn other_slices_go_on_from_the_record() {
    let solver = Solver::new().newton_memory(0);
    let alone = solver.minimize(chain(), &[0.1; N], &ceiling(0..N)).unwrap();
    let advance = |world: &World, stage: &str, folder: &Path| {
        let (seed, path) = (stage.parse().unwrap(), folder.join("run"));
        let own = slice(world, N, seed);
        let mut run = DistributedRun::load(world, &path, own.len()).unwrap();
        // A whole copy, of which this must be a slice.
        let mut copy = Run::load(&path, N).unwrap();
        let limit = copy.iteration().unwrap().number + 6;
        run.set_max_iterations(limit);
        copy.set_max_iterations(limit);
        let (best, expected) = (run.solve(chain()).unwrap(), copy.solve(chain()).unwrap());
        assert_eq!((best.status, best.evaluations), (Status::IterationLimit, expected.evaluations));
        assert!(distance(&best.x, &expected.x[own]) < 1e-9);
        run.save(&path).unwrap();
    };
    if as_rank(advance) {
        return;
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run");
    let mut run = solver.clone().max_iterations(6).start(&[0.1; N], &ceiling(0..N)).unwrap();
    run.solve(chain()).unwrap();
    run.save(&path).unwrap();
    for (ranks, seed) in [(3, "1"), (4, "6"), (4, "2"), (1, "0"), (2, "0")] {
        pass(ranks, seed, folder.path());
    }
    assert_eq!(files(folder.path()), ["run", "run.a0", "run.a1"]);
    let mut run = Run::load(&path, N).unwrap();
    run.set_max_iterations(1000);
    let best = run.solve(chain()).unwrap();
    assert!(best.status.is_converged() && distance(&best.x, &alone.x) < 1e-5);
    assert!(best.evaluations < alone.evaluations * 5 / 4, "{best}\n{alone}");
}

#[test]
fn bounds_may_be_uniform_on_some_ranks() {
    on_ranks(&[3], |world, folder| {
        let bounds = match rank(world) {
            0 => Bounds::uniform(-1.0, 1.0),
            1 => Bounds::new(-1.0, [2.0, 3.0]),
            _ => Bounds::uniform(-1.0, 4.0),
        };
        let mut run =
            Solver::new().max_iterations(2).over(world).start(&[0.0; 2], &bounds).unwrap();
        run.solve(chain()).unwrap();
        run.save(folder.join("run")).unwrap();
        let mut copy = Run::load(folder.join("run"), 6).unwrap();
        let expected = Bounds::new(-1.0, [1.0, 1.0, 2.0, 3.0, 4.0, 4.0]);
        assert_eq!(*copy.solve(chain()).unwrap().bounds(), expected);
    });
}

fn die() -> ! {
    process::Command::new("kill").args(["-KILL", &process::id().to_string()]).status().unwrap();
    unreachable!()
}

#[test]
fn a_killed_job_resumes_to_the_same_bits() {
    let solver = Solver::new();
    let job = |world: &World, stage: &str, folder: &Path| {
        let path = folder.join("run");
        let (mut run, n) = start(world, &solver, 3);
        if path.exists() {
            run = DistributedRun::load(world, &path, n).unwrap();
        }
        let mut saves = 0;
        let mut save = |at: &Iteration| {
            saves += 1;
            if let (2, 2, Some((when, part))) = (rank(world), saves, stage.split_once(' ')) {
                // As soon as a part of the next set is there, or just begun.
                let (is_begun, folder) = (when == "begun", folder.to_owned());
                let name = format!(
                    "run.{}{part}",
                    if files(&folder).contains(&"run.a2".into()) { 'b' } else { 'a' }
                );
                let has_come = move |file: &String| {
                    if is_begun { file.starts_with(&name) } else { *file == name }
                };
                thread::spawn(move || {
                    while !files(&folder).iter().any(&has_come) {
                        thread::sleep(Duration::from_micros(50));
                    }
                    die()
                });
            }
            at.run.save(&path).unwrap();
            // The killer may be slow.
            if saves == 2 && !stage.is_empty() {
                thread::sleep(Duration::from_secs(20));
            }
            ControlFlow::Continue(())
        };
        let best = run.solve_observed(chain(), &mut save).unwrap().clone();
        assert!(saves < best.iterations - 3);
        assert_eq!(best, unbroken(world, &solver, 3));
    };
    if !as_rank(job) {
        let folder = tempfile::tempdir().unwrap();
        for stage in ["begun 0", "written 0", "begun 2", "written 1", "written 2"] {
            assert!(!launch(3, stage, folder.path()).has_passed);
            // Whatever was left, there is a whole set.
            Run::<f64>::load(folder.path().join("run"), N).unwrap();
        }
        pass(3, "", folder.path());
        assert_eq!(files(folder.path()).len(), 4, "{:?}", files(folder.path()));
    }
}

#[test]
fn a_save_that_fails_between_two_ranks_leaves_the_old_set() {
    on_ranks(&[2], |world, folder| {
        let (path, solver) = (folder.join("run"), Solver::new().max_iterations(3));
        let (mut run, n) = start(world, &solver, 0);
        let old = run.solve(chain()).unwrap().clone();
        run.save(&path).unwrap();
        run.set_max_iterations(9);
        run.solve(chain()).unwrap();
        fs::create_dir_all(folder.join("run.b1/obstacle")).unwrap();
        assert_blames(world, run.save(&path), 1, "cannot write");
        assert!(folder.join("run.b0").is_file());
        assert_eq!(*DistributedRun::load(world, &path, n).unwrap().solve(chain()).unwrap(), old);
    });
}

#[test]
fn a_set_that_is_not_whole_is_an_error_on_every_rank() {
    on_ranks(&[2], |world, folder| {
        let [path, other, part] = ["run", "other", "run.a1"].map(|name| folder.join(name));
        let (run, n) = start(world, &Solver::new().method(Method::Spg2), 0);
        let load = |n| DistributedRun::<f64>::load(world, &path, n);
        assert_blames(world, load(n), 0, "cannot read");
        run.save(&path).unwrap();
        run.save(&other).unwrap();
        assert_blames(world, load(n + 1), 0, "of 1203 variables, not 1205");
        assert_blames(world, DistributedRun::<f32>::load(world, &path, n), 0, "in f64, not f32");
        let alone = Run::<f64>::load(folder.join("run.a0"), 601).unwrap_err();
        assert!(alone.to_string().contains("one rank's part"), "{alone}");
        assert!(Run::<f64>::from_bytes(&fs::read(&path).unwrap(), N).is_err());

        let sound = fs::read(&part).unwrap();
        let mut changed = sound.clone();
        changed[sound.len() / 2] ^= 1;
        let faults = [
            (changed, "checksum"),
            (sound[..900].to_vec(), "truncated"),
            (fs::read(folder.join("other.a1")).unwrap(), "not the part that its index names"),
        ];
        for (bytes, cause) in faults {
            world.barrier();
            if rank(world) == 0 {
                fs::write(&part, bytes).unwrap();
            }
            assert_blames(world, load(n), 1, cause);
        }
    });
}

#[test]
fn a_save_by_one_rank_alone_is_an_error() {
    on_ranks(&[2], |world, folder| {
        let mut save = |at: &Iteration| {
            assert!(at.run.to_bytes().is_err());
            assert!(rank(world) > 0 || at.run.save(folder.join("run")).is_err());
            ControlFlow::Continue(())
        };
        let (mut run, _) = start(world, &Solver::new(), 0);
        let error = run.solve_observed(chain(), &mut save).unwrap_err();
        assert!(error.to_string().contains("Every rank must make the same calls"), "{error}");
    });
}
