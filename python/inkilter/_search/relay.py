"""How `solve_many` tells the searches of an executor to end, on its own threads or in other processes."""

from __future__ import annotations

import contextlib
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any

from .options import Stop


@dataclass(frozen=True)
class _FileEvent:
    """An event that pickles, and that all processes of one machine see."""

    path: Path

    def set(self) -> None:
        with contextlib.suppress(OSError):
            self.path.touch()

    def is_set(self) -> bool:
        return self.path.exists()


@dataclass
class _Listener:
    """A worker's handler of Ctrl-C. A worker that died of it while idle would break its pool, and lose every order."""

    event: _FileEvent
    owner: int
    previous: Callable[[int, FrameType | None], Any]

    def __call__(self, number: int, frame: FrameType | None) -> None:
        if os.getpid() != self.owner and self.event.path.parent.is_dir():
            self.event.set()
        else:
            self.previous(number, frame)


@dataclass(frozen=True)
class Relay:
    """What travels with each problem."""

    stopped: threading.Event | _FileEvent
    interrupted: threading.Event | _FileEvent
    #: The caller's own, if it can travel. It may reach other machines, which a file does not.
    given: Stop | None
    owner: int

    def is_set(self) -> bool:
        return self.stopped.is_set() or self.interrupted.is_set() or (self.given is not None and self.given.is_set())

    def listen(self) -> Any:
        """Has Ctrl-C set `interrupted` in worker processes while the relay lasts. Returns the handler it replaces."""
        handler = signal.getsignal(signal.SIGINT)
        can_listen = threading.current_thread() is threading.main_thread() and callable(handler)
        if not (can_listen and isinstance(self.interrupted, _FileEvent)):
            return None
        previous: Any = handler.previous if isinstance(handler, _Listener) else handler
        return signal.signal(signal.SIGINT, _Listener(self.interrupted, self.owner, previous))


@contextlib.contextmanager
def relaying(stop: Stop | None, is_local: bool) -> Iterator[Relay]:
    """A relay for threads of this process, or else for any executor."""
    import tempfile

    with contextlib.ExitStack() as stack:
        if is_local:
            yield Relay(threading.Event(), threading.Event(), stop, os.getpid())
            return
        try:
            folder = Path(
                stack.enter_context(tempfile.TemporaryDirectory(prefix="inkilter-", ignore_cleanup_errors=True))
            )
        except OSError:
            # With nowhere to write, the events are never set, and the searches run to their limits.
            folder = Path(os.devnull)
        given = stop if _pickles(stop) else None
        relay = Relay(_FileEvent(folder / "stopped"), _FileEvent(folder / "interrupted"), given, os.getpid())
        # Workers that are forked from here on inherit the handler, also those that never get a problem.
        if (replaced := relay.listen()) is not None:
            stack.callback(signal.signal, signal.SIGINT, replaced)
        yield relay


def _pickles(value: object) -> bool:
    try:
        pickle.dumps(value)
    except Exception:
        return False
    return True
