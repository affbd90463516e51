"""Standard output and error that survive a closed pipe, a full disk and a narrow encoding."""

import errno
import json
import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast

from netplan.errors import InputError

# Windows reports a closed pipe as EINVAL.
_READER_LEFT = (errno.EPIPE, errno.EINVAL)


class Stream:
    """A text stream that keeps its first failure for later, so that the work can still be saved."""

    def __init__(self, stream: TextIO | None, *, as_json: bool = False) -> None:
        self._stream = stream
        self._as_json = as_json
        self._failure: OSError | None = None
        self.encoding = getattr(stream, "encoding", None) or "utf-8"
        self.errors = "backslashreplace"
        self.used = False

    def write(self, text: str) -> int:
        if not isinstance(text, str):  # Typer tells text streams from binary ones by this.
            raise TypeError("Only text can be written")
        self.used = self.used or bool(text)
        if self._as_json:  # JSON's own escapes are right in every encoding that a pipe may have.
            fitting = re.sub("[^\x00-\x7e]+", lambda found: json.dumps(found[0])[1:-1], text)
        else:
            fitting = text.encode(self.encoding, self.errors).decode(self.encoding)
        self._attempt(lambda stream: stream.write(fitting))
        return len(text)

    def flush(self) -> None:
        self._attempt(lambda stream: stream.flush())

    def isatty(self) -> bool:
        return self._stream is not None and self._stream.isatty()

    def fileno(self) -> int:
        if self._stream is None:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        return self._stream.fileno()

    def finish(self) -> None:
        """Flush, and refuse if output was lost. A reader that left early, as `head` does, may."""
        self.flush()
        if self._failure and self._failure.errno not in _READER_LEFT:
            raise InputError(f"Standard output cannot be written: {self._failure.strerror}")

    def _attempt(self, action: Callable[[TextIO], Any]) -> None:
        if self._stream is None or self._failure:
            return
        try:
            action(self._stream)
        except OSError as failure:
            self._failure = failure
            # Python flushes once more on exit, and would complain.
            with suppress(OSError), open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def guarded_streams(*, as_json: bool) -> Iterator[Stream]:
    """Put both standard streams behind a `Stream`, and give the one for standard output."""
    output, messages = Stream(sys.stdout, as_json=as_json), Stream(sys.stderr)
    with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, messages)):
        try:
            yield output
        finally:
            output.flush()
            messages.flush()
