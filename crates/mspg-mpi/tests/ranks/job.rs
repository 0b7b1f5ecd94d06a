//! Runs the calling test as an MPI job.

use mspg_mpi::mpi::{self, topology::SimpleCommunicator, traits::*};
use std::{
    env, fs, panic,
    path::Path,
    process::{Command, Stdio},
    sync::Mutex,
    thread,
    time::{Duration, Instant},
};

pub(crate) type World = SimpleCommunicator;

const STAGE: &str = "MSPG_TEST_STAGE";
const FOLDER: &str = "MSPG_TEST_FOLDER";
/// A job that takes this long has hung.
const LIMIT: Duration = Duration::from_secs(300);
const FINISHED: &str = "every rank has finished";

pub(crate) struct Ending {
    pub has_passed: bool,
    pub output: String,
}

/// In a rank of a job, runs `body` with the job's stage and folder, and returns `true`.
pub(crate) fn as_rank(body: impl FnOnce(&World, &str, &Path)) -> bool {
    let (Ok(stage), Ok(folder)) = (env::var(STAGE), env::var(FOLDER)) else { return false };
    let universe = mpi::initialize().unwrap();
    let world = universe.world();
    // Whether the library ends a job that has panicked is itself under test.
    if stage == "unguarded" {
        body(&world, &stage, folder.as_ref());
    } else if panic::catch_unwind(panic::AssertUnwindSafe(|| body(&world, &stage, folder.as_ref())))
        .is_err()
    {
        world.abort(1);
    }
    world.barrier();
    fs::write(Path::new(&folder).join("finished"), FINISHED).unwrap();
    true
}

pub(crate) fn launch(ranks: usize, stage: &str, folder: &Path) -> Ending {
    // Ranks wait by spinning, so two jobs at once would crawl.
    static TURN: Mutex<()> = Mutex::new(());
    let _turn = TURN.lock();
    let [log, finished] = ["log", "finished"].map(|name| folder.join(name));
    let _ = fs::remove_file(&finished);
    let file = fs::File::create(&log).unwrap();
    let mut job = mspg_report::mpi::launch(ranks, env::current_exe().unwrap())
        .args(["--exact", thread::current().name().unwrap(), "--nocapture", "--include-ignored"])
        .envs([(STAGE, stage.as_ref()), (FOLDER, folder.as_os_str())])
        .stdin(Stdio::null())
        .stdout(file.try_clone().unwrap())
        .stderr(file)
        .spawn()
        .unwrap();
    let (began, output) = (Instant::now(), || fs::read_to_string(&log).unwrap());
    while job.try_wait().unwrap().is_none() {
        if began.elapsed() > LIMIT {
            // This signal lets `mpirun` end its ranks.
            Command::new("kill").arg(job.id().to_string()).status().unwrap();
            job.wait().unwrap();
            panic!("the job of {ranks} ranks has hung:\n{}", output());
        }
        thread::sleep(Duration::from_millis(10));
    }
    Ending { has_passed: job.wait().unwrap().success() && finished.exists(), output: output() }
}

pub(crate) fn pass(ranks: usize, stage: &str, folder: &Path) {
    let Ending { has_passed, output } = launch(ranks, stage, folder);
    assert!(has_passed, "on {ranks} ranks, at the stage `{stage}`:\n{output}");
}

/// Runs `body` in a job of each size.
pub(crate) fn on_ranks(sizes: &[usize], body: impl FnOnce(&World, &Path)) {
    if !as_rank(|world, _, folder| body(world, folder)) {
        sizes.iter().for_each(|&ranks| pass(ranks, "", tempfile::tempdir().unwrap().path()));
    }
}
