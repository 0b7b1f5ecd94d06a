"""Keeps MPI ranks together around the solver: what befalls one is raised on all."""

import contextlib
from collections.abc import Iterator
from typing import Any

from ._objective import SinglePrecisionError
from ._settings import ElsewhereError

# Another rank's exception is raised here as the first of these that it is.
_KINDS: tuple[type[BaseException], ...] = (
    ElsewhereError,
    SinglePrecisionError,
    ValueError,
    TypeError,
    MemoryError,
    KeyboardInterrupt,
)


class Ranks:
    """A communicator, or with None, a process alone."""

    def __init__(self, comm: Any = None) -> None:
        self.comm = comm
        self.is_first = comm is None or comm.Get_rank() == 0

    def any(self, holds: bool) -> bool:
        """Whether it holds on some rank."""
        return holds if self.comm is None else any(self.comm.allgather(holds))

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Raises on every rank if the block raises on any."""
        if self.comm is None:
            yield
            return
        try:
            yield
        except BaseException as error:
            self._share(error)
            raise
        self._share(None)

    def _share(self, own: BaseException | None) -> None:
        """Raises another rank's exception, unless this rank's is of the same kind."""
        fault = None if own is None else (_kind(own), type(own).__name__, str(own))
        faults = self.comm.allgather(fault)
        found = {rank: fault for rank, fault in enumerate(faults) if fault}
        for rank, (kind, name, message) in found.items():
            if kind is not ElsewhereError:
                if own is None or _kind(own) is not kind:
                    raise kind(f"on rank {rank}: {name}: {message}") from None
                return
        # No rank has failed, but they do not agree.
        if found:
            raise ValueError(found[min(found)][-1]) from None


def _kind(error: BaseException) -> type[BaseException]:
    return next((kind for kind in _KINDS if isinstance(error, kind)), RuntimeError)


@contextlib.contextmanager
def open_ranks(comm: Any) -> Iterator[Ranks]:
    """Works on a copy of the communicator, so that the caller's messages cannot meet ours."""
    if comm is None:
        yield Ranks()
        return
    if not (hasattr(comm, "Allgather") and comm and comm.Is_intra()):
        raise TypeError(f"comm must be an intracommunicator of mpi4py, not {comm!r}")
    copy = comm.Dup()
    try:
        yield Ranks(copy)
    finally:
        copy.Free()
