"""Records a NumPy model by calling it with proxies, so that Rust can run and differentiate it."""

from . import functions, ufuncs  # noqa: F401  (They fill the proxies' tables.)
from .model import Model

__all__ = ["Model"]
