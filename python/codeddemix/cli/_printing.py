"""Writing to standard output and standard error."""

import io
import sys
from collections.abc import Iterable

from tqdm import tqdm

from ..text import printable, write_whole


def print_whole(lines: Iterable[str]) -> None:
    """To standard output, as `write_whole` does."""
    try:
        descriptor = sys.stdout.fileno()
    except io.UnsupportedOperation:
        sys.stdout.writelines(lines)
        return
    try:
        write_whole(descriptor, lines)
    except OSError as error:
        raise OSError(error.errno, error.strerror, "standard output") from None


def report(text: str) -> None:
    """Prints to standard error, above any progress bar. File names and metadata stay inert."""
    tqdm.write(printable(text), file=sys.stderr)


def warn(text: str) -> None:
    report(f"codeddemix: warning: {text}")
