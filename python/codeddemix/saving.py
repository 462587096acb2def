"""Writing a file whole or not at all."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from pathlib import Path

_LONGEST_EXTENSION = 32


def refuse_existing(path: str | os.PathLike[str]) -> None:
    if os.path.lexists(path):
        raise FileExistsError(errno.EEXIST, "it exists; --force replaces it", os.fspath(path))


@contextlib.contextmanager
def saved_whole(path: str | os.PathLike[str], *, overwrite: bool = False) -> Iterator[Path]:
    """Yields a scratch path to write, which becomes `path` only if the block ends normally.

    The scratch file keeps the extension, for libraries that choose a format by it. A pipe or a
    device cannot be replaced, so it is yielded as it is.
    """
    if os.path.isdir(path) or not os.path.basename(path):
        raise IsADirectoryError(errno.EISDIR, "it is a folder", os.fspath(path))
    if os.path.exists(path) and not os.path.isfile(path):
        yield Path(path)
        return
    if not overwrite:
        refuse_existing(path)
    target = Path(os.path.realpath(path))
    extension = "".join(Path(path).suffixes[-2:])[-_LONGEST_EXTENSION:]
    scratch = target.with_name(f".partial-{secrets.token_hex(4)}{extension}")
    try:
        scratch.touch(exist_ok=False)
        yield scratch
        with open(scratch, "rb") as written:
            os.fsync(written.fileno())
        if not overwrite:
            refuse_existing(path)
        elif target.exists():
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    except OSError as error:
        if error.errno and error.filename in (None, os.fspath(scratch), scratch):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
