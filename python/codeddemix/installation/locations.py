"""Where this copy's editor files are, and the GNU Radio programs that read them."""

import os
import shutil
import sys
from pathlib import Path

BLOCKS_PATH_VARIABLE = "GRC_BLOCKS_PATH"
MARKER_FILE = "codeddemix_receiver.block.yml"
EDITOR = "gnuradio-companion"

_PACKAGE = Path(__file__).parents[1]


def blocks_folder() -> Path | None:
    return _find("grc", "share/gnuradio/grc/blocks", MARKER_FILE)


def examples_folder() -> Path | None:
    return _find("examples", "share/gnuradio/examples/codeddemix", "hello.grc")


def editor_environment() -> dict[str, str]:
    """The environment in which the editor and `grcc` find this copy's blocks."""
    folder = blocks_folder()
    if folder is None:
        raise FileNotFoundError(
            f"{MARKER_FILE} is not installed with {_PACKAGE}; run `codeddemix doctor`"
        )
    paths = [os.environ.get(BLOCKS_PATH_VARIABLE, ""), str(folder)]
    return {**os.environ, BLOCKS_PATH_VARIABLE: os.pathsep.join(filter(None, paths))}


def command_for(program: str) -> list[str]:
    """Runs a GNU Radio program under this Python, with which it evaluates and runs flowgraphs."""
    path = shutil.which(program)
    if path is None:
        raise FileNotFoundError(f"{program} is not on PATH; run `codeddemix doctor`")
    with open(path, "rb") as file:
        first_line = file.readline(256)
    # Some distributions put a wrapper there, which sets up a Python of its own.
    is_script = first_line.startswith(b"#!") and b"python" in first_line
    return [sys.executable, path] if is_script else [path]


def _find(in_checkout: str, under_prefix: str, marker: str) -> Path | None:
    candidates = [
        _PACKAGE.resolve().parents[1] / in_checkout,
        *(prefix / under_prefix for prefix in (*_PACKAGE.parents, Path(sys.prefix))),
    ]
    return next((folder for folder in candidates if (folder / marker).is_file()), None)
