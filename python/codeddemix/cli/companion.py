"""`codeddemix companion`: the editor, under this Python and with these blocks."""

import argparse
import os
import sys
from pathlib import Path

from .. import checks
from ..installation import locations


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="FILE", help="a .grc file, or the name of an example"
    )
    parser.add_argument("--list", action="store_true", help="list the examples, and exit")


def run(arguments: argparse.Namespace) -> int:
    if arguments.list:
        for name, path in _examples().items():
            print(f"{name:<28} {path}")
        return 0
    files = [_flowgraph(name) for name in arguments.files]
    command = [*locations.command_for(locations.EDITOR), *files]
    environment = locations.editor_environment()
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if sys.platform == "linux" and not has_display:
        raise OSError("the editor needs a display, and DISPLAY is not set; over ssh, use `ssh -X`")
    os.execve(command[0], command, environment)


def _examples() -> dict[str, Path]:
    folder = locations.examples_folder()
    if folder is None:
        return {}
    found = sorted(folder.rglob("*.grc"), key=lambda path: (len(path.parts), path))
    return {path.relative_to(folder).with_suffix("").as_posix(): path for path in found}


def _flowgraph(name: str) -> str:
    if os.path.isfile(name):
        return os.path.abspath(name)
    examples = _examples()
    if (example := examples.get(name.removesuffix(".grc"))) is not None:
        return str(example)
    hint = f"; {checks.suggestion(name, examples)}" if examples else ""
    raise ValueError(f"{checks.shown(name)} is neither a file nor an example{hint}")
