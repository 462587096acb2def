"""Writing to standard output and standard error."""

import contextlib
import io
import os
import sys
from collections.abc import Iterable

from tqdm import tqdm

from ..text import printable


def print_whole(lines: Iterable[str]) -> None:
    """Prints without a buffer, and takes all the lines back from a file that they do not fit."""
    try:
        descriptor = sys.stdout.fileno()
    except io.UnsupportedOperation:
        sys.stdout.writelines(lines)
        return
    written = 0
    try:
        # One write a line, which a pipe takes whole or not at all, even at a Ctrl-C.
        for text in lines:
            data = text.encode()
            while data:
                count = os.write(descriptor, data)
                data, written = data[count:], written + count
    except OSError as error:
        if written:  # until then, a file opened to append may be at position 0
            with contextlib.suppress(OSError):
                os.ftruncate(descriptor, os.lseek(descriptor, -written, os.SEEK_CUR))
        raise OSError(error.errno, error.strerror, "standard output") from None


def report(text: str) -> None:
    """Prints to standard error, above any progress bar. File names and metadata stay inert."""
    tqdm.write(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    report(f"codeddemix: warning: {text}")
