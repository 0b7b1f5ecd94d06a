import functools

import pytest
import scipy.optimize

import mspg


@pytest.fixture(params=["through scipy", "direct"])
def minimize(request):
    """Each of the two entry points."""
    if request.param == "direct":
        return mspg.minimize
    return functools.partial(scipy.optimize.minimize, method=mspg.scipy_method)
