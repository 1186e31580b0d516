"""Every failure that the package reports, with its exit code and JSON status."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import ClassVar


class PortfolioError(Exception):
    """Base of all failures. The message says what is wrong, where, and what to do next.

    `details` holds the same facts for programs; they join the JSON of a failed command.
    `warnings` had come up before the failure, and may explain it.
    """

    exit_code: ClassVar[int] = 2
    status: ClassVar[str] = "error"

    def __init__(self, message: str, details: Mapping[str, object] | None = None) -> None:
        super().__init__(message)
        self.details = dict(details or {})
        self.warnings: tuple[str, ...] = ()


class InputError(PortfolioError, ValueError):
    """A file, table, option or argument cannot be used."""

    status = "bad_input"


class InfeasibleError(PortfolioError):
    """No portfolio meets all the rules; proved by a certificate."""

    exit_code = 3
    status = "infeasible"


class UnboundedError(PortfolioError):
    """The objective can be improved without limit; proved by a certificate."""

    exit_code = 3
    status = "unbounded"


class DownloadError(PortfolioError):
    """Prices could not be fetched."""

    exit_code = 4
    status = "download_failed"


class SolverError(PortfolioError):
    """The solver could not certify a result."""

    exit_code = 5
    status = "not_certified"


class NumericalTrouble(SolverError):
    """Rounding has broken a computation down. That ends one attempt; with no other left to make,
    it is a failure to certify like any other."""

    def __str__(self) -> str:
        return (
            f"No result could be certified: {self.args[0]}. Look for numbers of extreme size, and "
            "for nearly equal rows or columns."
        )


class StaleDataError(PortfolioError):
    """The newest price is older than a plan allows."""

    exit_code = 4
    status = "stale_data"


class LockError(PortfolioError):
    """Another run of the same plan holds the lock."""

    exit_code = 6
    status = "locked"


class SuspectDataError(PortfolioError):
    """The data drew a serious warning, on which an unattended run must not trade."""

    exit_code = 7
    status = "suspect_data"


class TurnoverError(PortfolioError):
    """The orders would trade more than a plan allows."""

    exit_code = 8
    status = "turnover_exceeded"


@contextmanager
def explained_by(warnings: Iterable[str]) -> Iterator[None]:
    """A failure in the block carries the warnings, with any that the block has added to them."""
    try:
        yield
    except PortfolioError as error:
        error.warnings = tuple(dict.fromkeys([*warnings, *error.warnings]))
        raise
