"""The `codeddemix` command. Each subcommand is a module with `add_arguments` and `run`."""

import argparse
import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from .._version import __version__
from ..text import printable

COMMANDS = {
    "schemes": "list, explain, check and recommend schemes",
    "simulate": "measure error rates, or the Eb/N0 needed for one",
    "plot": "draw simulation results beside the published curves",
    "encode": "turn messages into a recording that a radio can play",
    "decode": "turn a recording into messages",
    "gateway": "listen to a radio, and pass each message on",
    "doctor": "check the installation, and say how to mend it",
    "companion": "open GNU Radio Companion with these blocks",
}

_INTERRUPTED = 130
_PIPE_CLOSED = 141


def build_parser(commands: Sequence[str] = tuple(COMMANDS)) -> argparse.ArgumentParser:
    """The parser, with the arguments of `commands` only: the others' imports would be slow."""
    parser = argparse.ArgumentParser(
        prog="codeddemix", description="Coded demixing for unsourced random access."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if name in commands:
            _add_arguments(name, subparser)
    return parser


def subcommand_help(name: str) -> str:
    parser = argparse.ArgumentParser(f"codeddemix {name}", description=COMMANDS[name])
    _add_arguments(name, parser)
    return parser.format_help()


def _add_arguments(name: str, parser: argparse.ArgumentParser) -> None:
    module = importlib.import_module(f"{__name__}.{name}")
    module.add_arguments(parser)
    parser.set_defaults(run=module.run)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if not words:
        build_parser(()).print_help(sys.stderr)
        return 2
    try:
        arguments = build_parser(words[:1]).parse_args(words)
        arguments.command_line = ["codeddemix", *words]
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("codeddemix: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except BrokenPipeError:
        _abandon_output()
        return _PIPE_CLOSED
    except (ValueError, OSError, ImportError, MemoryError) as error:
        for line in f"codeddemix: error: {_explain(error)}".split("\n"):
            print(printable(line), file=sys.stderr)
        try:
            sys.stdout.flush()
        except OSError:
            _abandon_output()
        return 2 if isinstance(error, ValueError) else 1
    return status


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    print(printable(f"codeddemix: warning: {message}"), file=sys.stderr)


def _explain(error: Exception) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error) or type(error).__name__


def _abandon_output() -> None:
    # Otherwise the interpreter flushes again as it exits, and complains.
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
