//! The commands, run as a user runs them.

use std::process::Command;

/// Standard output on success, and standard error on failure.
fn xtask(line: &str) -> Result<String, String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask"));
    let output =
        command.args(line.split(' ')).current_dir(mspg_report::shell::root()).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

#[test]
fn tables_set_our_figures_beside_the_papers() {
    let text = xtask("tables hs110").unwrap();
    let row: Vec<_> =
        text.lines().find(|l| l.contains("SPG2")).unwrap().split_whitespace().collect();
    assert_eq!((&row[..3], row[5]), (&["SPG2", "7/8", "7/8"][..], "2.4252e-09"));
    assert!(text.contains("SPG2 is as printed on HS110 10(a)"), "{text}");
    assert!(xtask("tables HS110 --format markdown").unwrap().starts_with("### Table 2: HS110"));
}

#[test]
fn csv_has_a_full_record_for_each_run() {
    let text = xtask("tables problems/hs110.toml HS38 --format csv").unwrap();
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    assert_eq!(&reader.headers().unwrap()[11], "paper_iterations");
    let records: Vec<_> = reader.records().map(Result::unwrap).collect();
    assert_eq!(records.len(), (3 + 4) * 4);
    assert_eq!([1, 4, 6, 11].map(|k| &records[0][k]), ["HS110", "MSPG", "7", "6"]);
}

#[test]
fn solve_logs_each_iteration_when_asked() {
    let lines =
        |flag| xtask(&format!("solve PENALTY -n 30 -m SPG2{flag}")).unwrap().lines().count();
    assert!(lines(" --log") > lines("") + 37);
}

#[test]
fn solve_takes_newtons_method() {
    let text = xtask("solve HS38 -m newton").unwrap();
    assert!(text.contains("Converged") && text.contains("Hessians"), "{text}");
}

#[test]
fn bad_requests_name_their_cause() {
    for (line, cause) in [
        ("tables HS39", "there is no problem `HS39`; choose from HS38, HS110"),
        ("tables HS38 --docs", "cannot be used with"),
        ("solve BROWN -n 7", "BROWN needs n to be positive and even, not 7"),
        ("solve BROWN -s z", "there is no start `z`; choose from a, b, c"),
        ("solve absent.toml", "cannot read absent.toml"),
        ("solve rustfmt.toml", "rustfmt.toml:1: unknown field"),
        ("nist absent", "Bennett5.dat"),
    ] {
        let message = xtask(line).unwrap_err();
        assert!(message.contains(cause), "{line}: {message}");
    }
}

#[test]
fn disguised_fits_have_no_faults() {
    let text = xtask("disguises --fits --no-python --runs 200").unwrap();
    let all = text.lines().find(|line| line.starts_with("all ")).unwrap();
    let counts: Vec<usize> = all.split_whitespace().skip(1).map(|n| n.parse().unwrap()).collect();
    assert!(counts[0] > 150 && counts[1..7] == [0; 6], "{text}");
}

fn disguised_fit(seed: u64) -> String {
    xtask(&format!("disguises --fits --no-python --runs 1 --first {seed} --list")).unwrap()
}

#[test]
fn hard_disguised_fits_converge_at_the_minimum() {
    for (seed, difficulty) in [
        (1006350, "forward differences cannot see the slope of a line on Unix time"),
        (5003728, "forward differences hide a redundancy, so careful ones seem to lose rank"),
        (5010807, "the centre is rounded inside the model, so the last steps stagnate"),
    ] {
        let text = disguised_fit(seed);
        let is_right = text.contains("Status: converged") && text.contains("Verdict: Right");
        assert!(is_right, "{difficulty}: {text}");
    }
}

/// Each of these goes wrong without the rule beside it.
#[test]
fn disguised_fits_need_the_rules_of_the_method() {
    for (seed, rule) in [
        (8000749, "a fit is not exact while its cost still decreases fast"),
        (8000615, "a slow differenced fit restarts with careful differences"),
        (8008955, "within the noise, a step with a fair gain ratio is accepted"),
        (8030801, "within the noise, a step that predicts only rounding is a stall"),
        (8007941, "within the noise, a model that predicts only noise is a stall"),
        (8005731, "the radius does not shrink for a step that can be corrected"),
        (8000648, "a robust fit is corrected to a valley's floor"),
        (8024246, "a column that becomes zero gives no secant update"),
        (8006340, "a variable that a rejected step has moved far is restrained"),
        (8029910, "a start near zero does not set the first radius"),
        (8003010, "a correction is scaled by its own point's columns"),
        (8018045, "a shrunk point is followed though its rounding is large"),
        (8000329, "redundant variables are shrunk only if they cancel"),
        (8003696, "rounded residuals that do not change are noise"),
        (9016996, "only nearly linear steps measure the noise"),
        (9041217, "the first cost shows how large the noise of an exact fit may be"),
        (9029982, "residuals that do not change do not accuse the Jacobian"),
        (8014631, "rounding predicts far less than it hides"),
        (8018646, "a forward difference that changes the residuals much is checked"),
        (8028777, "a determined variable near zero is probed until it shows its effect"),
        (8025388, "a probe's change in an exact fit is judged by the terms"),
        (8019651, "two steps that agree are as good as their agreement"),
        (8001551, "a step is shortened until it resolves the derivative"),
        (9004564, "a step that has overshot is not lengthened"),
    ] {
        let text = disguised_fit(seed);
        assert!(text.contains("Verdict: Right") && !text.contains("Fault:"), "{rule}: {text}");
    }
}

#[test]
fn a_fit_that_loses_rank_on_its_way_down_claims_no_minimum() {
    let text = disguised_fit(8017850);
    assert!(!text.contains("false success"), "{text}");
}

#[test]
fn a_differenced_fit_does_not_crawl_along_a_valley_for_long() {
    let text = disguised_fit(3166710);
    assert!(text.contains("Status: precision limit") || text.contains("Verdict: Right"), "{text}");
}
