"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

_FATAL_SIGNALS = ("SIGTERM", "SIGHUP", "SIGBREAK")  # the last is Windows's Ctrl-Break


@contextmanager
def _undone_if_killed(undo: Callable[[], None]) -> Iterator[None]:
    """These signals end Python at once, past every `finally`. A program's own handler is kept."""

    def undo_and_end(number: int, frame: object) -> None:
        undo()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    fatal = [getattr(signal, name) for name in _FATAL_SIGNALS if hasattr(signal, name)]
    may_handle = threading.current_thread() is threading.main_thread()
    handled = [s for s in fatal if may_handle and signal.getsignal(s) is signal.SIG_DFL]
    for number in handled:
        signal.signal(number, undo_and_end)
    try:
        yield
    finally:
        for number in handled:
            signal.signal(number, signal.SIG_DFL)


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Yield a file that takes the place of `path` once the block ends without an error."""
    if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe has no old content
        with open(path, "wb") as stream:
            yield stream
        return
    target = Path(path).resolve()
    draft = target.with_name(f".subgqmc-{secrets.token_hex(8)}.tmp")
    opened = ExitStack()

    def discard() -> None:
        """Windows removes no file that is open, or read-only."""
        with suppress(OSError, RuntimeError):  # a signal may come in the middle of a write
            opened.close()
        with suppress(OSError):
            draft.chmod(0o600)
        draft.unlink(missing_ok=True)

    with _undone_if_killed(discard):
        try:
            with opened:
                file = opened.enter_context(draft.open("xb"))
                if target.exists():
                    shutil.copymode(target, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, target)
        except OSError as error:
            raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
        finally:
            discard()
