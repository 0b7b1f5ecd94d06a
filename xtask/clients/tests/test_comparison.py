"""The meter and the verdict, with no client installed."""

import pytest
from scipy.optimize import fmin_l_bfgs_b, minimize, rosen

from clients.meter import Record, measure
from clients.report import Comparison, shortfalls


@pytest.mark.parametrize("patched", [False, True])
def test_the_meter_sees_both_interfaces(patched):
    seen = {}

    def fit():
        seen["result"] = minimize(rosen, [0, 0], method="L-BFGS-B")
        seen["info"] = fmin_l_bfgs_b(rosen, [0, 0], approx_grad=True, maxiter=2)[2]

    record = measure(fit, patched=patched)
    assert record.evaluations == seen["result"].nfev + seen["info"]["funcalls"]
    assert (record.value, record.failures) == (seen["result"].fun, ["limit"])
    assert ("reason" in seen["result"]) == patched


def test_more_failures_or_evaluations_fall_short():
    def verdict(ours):
        return shortfalls([Comparison("", Record(0, 10), ours, None)], most_ratio=1)

    assert not verdict(Record(0, 10))
    assert "1.10" in verdict(Record(0, 11))[0]
    assert "failures" in verdict(Record(0, 9, failures=["limit"]))[0]
