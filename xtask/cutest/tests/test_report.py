"""The figures, tables and profile of a comparison that is small enough to do by hand."""

from cutest import chart, report
from cutest.judge import Run
from cutest.scores import Scores

SOLVERS = ["auto", "lbfgsb"]
SCORES = Scores(
    [
        Run("A", 2, "auto", "solved", 10, 1.0001),
        Run("A", 2, "lbfgsb", "solved", 80, 1.0),
        Run("B", 3, "auto", "solved", 40, -5.0),
        Run("B", 3, "lbfgsb", "solved", 20, -4.0),
        Run("C", 4, "auto", "solved", 70, 3.0),
        Run("C", 4, "lbfgsb", "gave up", 7, 2.0),
        Run("D", 5, "auto", "evaluations", 10_000, 9.0),
        Run("D", 5, "lbfgsb", "time", 12, 8.0),
    ]
)


def rows(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def test_summary():
    assert rows(report.summary(SCORES, SOLVERS)) == [
        ["Auto", "3", "0.500 (2)", "1", "0"],
        ["L-BFGS-B", "2", "1.000 (2)", "1", "1"],
    ]


def test_summary_without_the_baseline():
    alone = Scores([Run("A", 2, "auto", "solved", 10, 1.0)])
    assert rows(report.summary(alone, ["auto"])) == [["Auto", "1", "-", "0", "0"]]


def test_details():
    assert rows(report.details(SCORES, SOLVERS)) == [
        ["A", "2", "† 10", "80", "1"],
        ["B", "3", "40", "‡ 20", "-5"],
        ["C", "4", "70", "gave up (7)", "2"],
        ["D", "5", "limit", "time (12)", "8"],
    ]


def test_the_profile_ignores_failed_runs_but_counts_their_problems():
    auto, lbfgsb = chart.profile(SCORES, SOLVERS).axes[0].lines
    assert auto.get_xydata().tolist() == [[1, 0], [1, 25], [1, 50], [2, 75], [16, 75]]
    assert lbfgsb.get_xydata().tolist() == [[1, 0], [1, 25], [8, 50], [16, 50]]


def test_the_chart_has_the_same_bytes_each_time(tmp_path):
    first, second = tmp_path / "first.svg", tmp_path / "second.svg"
    for path in (first, second):
        chart.save(chart.profile(SCORES, SOLVERS), path)
    assert first.read_bytes() == second.read_bytes()
    assert b"Auto: 3 solved" in first.read_bytes()


def test_the_slow_problems_stay_out_of_the_figures():
    runs = [run for runs in SCORES.problems.values() for run in runs.values()]
    runs += [Run("CVXBQP1", 9, solver, "solved", 1, 0.0) for solver in SOLVERS]
    quick, slow = report.quick_and_slow(runs)
    assert report.summary(quick, SOLVERS) == report.summary(SCORES, SOLVERS)
    assert "CVXBQP1" not in report.details(quick, SOLVERS)
    assert "CVXBQP1" in report.details(slow, SOLVERS)


def test_newton_is_compared_only_where_it_ran():
    runs = [run for runs in SCORES.problems.values() for run in runs.values()]
    scores = Scores([*runs, Run("B", 3, "newton", "solved", 5, -6.0)])
    solvers = ["auto", "newton", "lbfgsb"]
    everywhere, shared = report.summaries(scores, solvers).split("Hessian:\n\n")
    assert everywhere.startswith(report.summary(SCORES, SOLVERS))
    assert rows(shared)[:2] == [
        ["Auto", "1", "2.000 (1)", "1", "1"],
        ["Newton", "1", "0.250 (1)", "0", "0"],
    ]
    assert [row[3] for row in rows(report.details(scores, solvers))] == ["", "5", "", ""]
