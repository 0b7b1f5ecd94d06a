"""A Jacobian of any of SciPy's three kinds: an array, a sparse matrix or a `LinearOperator`."""

from typing import Any

import numpy as np

from .._arrays import Vector, reals
from .._hessian import Matrix, entries


def read_jacobian(returned: Any, shape: tuple[int, int]) -> Any:
    """A copy, unless it is an operator."""
    if hasattr(returned, "tocsr"):
        jacobian = returned.tocsr(copy=True)
        jacobian.data = reals(jacobian.data, "the Jacobian")
    elif hasattr(returned, "rmatvec"):
        jacobian = returned
    else:
        jacobian = np.atleast_2d(reals(returned, "the Jacobian"))
    if tuple(jacobian.shape) != shape:
        raise ValueError(f"`jac` returned the wrong shape: {jacobian.shape}, for {shape}")
    return jacobian


def scale_rows(jacobian: Any, weights: Vector | None) -> Any:
    """The matrix whose J'J has these weights."""
    if weights is None:
        return jacobian
    roots = np.sqrt(np.maximum(weights, 0))
    if isinstance(jacobian, np.ndarray):
        return roots[:, np.newaxis] * jacobian
    if hasattr(jacobian, "tocsr"):
        return jacobian.multiply(roots[:, np.newaxis]).tocsr()
    from scipy.sparse import diags
    from scipy.sparse.linalg import aslinearoperator

    return aslinearoperator(diags(roots)) @ jacobian


def gram(jacobian: Any) -> Matrix:
    """J'J, as the solver takes a Hessian."""
    if hasattr(jacobian, "rmatvec"):
        return lambda p: reals(jacobian.rmatvec(jacobian.matvec(p)), "the Jacobian's product")
    return entries(jacobian.T @ jacobian)
