"""Where long work says how far it has come. The command line listens; the library does not."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Called with a few words on the best value and the gap, or on the phase that begins. It may raise
# to end the search.
Listener = Callable[[str], None]
LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listened_to(listener: Listener) -> Iterator[None]:
    token = LISTENER.set(listener)
    try:
        yield
    finally:
        LISTENER.reset(token)


def report(said: str) -> None:
    if (listener := LISTENER.get()) is not None:
        listener(said)
