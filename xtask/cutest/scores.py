"""Figures over many runs."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from statistics import geometric_mean

from .judge import Run, exceeds


class Scores:
    """Every solver's run on every problem of a set."""

    def __init__(self, runs: Iterable[Run]) -> None:
        grouped: dict[str, dict[str, Run]] = defaultdict(dict)
        for run in runs:
            grouped[run.problem][run.solver] = run
        self.problems = dict(sorted(grouped.items()))

    def among(self, solvers: Collection[str]) -> "Scores":
        """Only these solvers' runs, on the problems that all of them ran on."""
        shared = (runs for runs in self.problems.values() if all(key in runs for key in solvers))
        return Scores(runs[key] for runs in shared for key in solvers)

    def solved(self, solver: str) -> list[Run]:
        """The runs in which `solver` passed the test."""
        return [runs[solver] for runs in self.problems.values() if runs[solver].solved]

    def evaluations_against(self, solver: str, baseline: str) -> tuple[float, int] | None:
        """The geometric mean ratio of evaluations where both solve, and the number of those."""
        pairs = ((run, self.problems[run.problem][baseline]) for run in self.solved(solver))
        ratios = [run.evaluations / other.evaluations for run, other in pairs if other.solved]
        return (geometric_mean(ratios), len(ratios)) if ratios else None

    def is_worse(self, run: Run, tolerance: float) -> bool:
        """Whether `run` is solved at a higher value than another solved run."""
        rivals = self._finishers(run.problem)
        return run.solved and any(exceeds(run.value, rival.value, tolerance) for rival in rivals)

    def worse_minima(self, solver: str, tolerance: float) -> int:
        """The number of problems on which `is_worse` holds."""
        return sum(self.is_worse(run, tolerance) for run in self.solved(solver))

    def performance_ratios(self, solver: str) -> list[float]:
        """Evaluations over the fewest that solved the problem, in order (Dolan and Moré)."""
        return sorted(
            run.evaluations / min(rival.evaluations for rival in self._finishers(run.problem))
            for run in self.solved(solver)
        )

    def _finishers(self, problem: str) -> list[Run]:
        return [run for run in self.problems[problem].values() if run.solved]
