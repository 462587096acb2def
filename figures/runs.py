"""The list of runs: reading it, and simulating it."""

import fnmatch
import shlex
import sys
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from gnuradio.codeddemix import checks, cli
from gnuradio.codeddemix.simulation import Result, load_result

# The PUPE at which published schemes are compared, and the same under Rayleigh fading.
TARGET, FADING_TARGET = 0.05, 0.1

_SEED = "1000"
_INTERRUPTED = 130
# Of an option that comes twice, the later one counts.
_QUICK = ("--frames", "2", "--messages", "1", "--effort", "fast")


@dataclass(frozen=True)
class Line:
    name: str
    options: tuple[str, ...]


def read_list(path: Path) -> list[Line]:
    lines = (shlex.split(line, comments=True) for line in path.read_text("utf-8").splitlines())
    return [Line(words[0], tuple(words[1:])) for words in lines if words]


def matching(names: Iterable[str], patterns: Sequence[str]) -> list[str]:
    """The names that fit a pattern, each once and in the patterns' order. None means all."""
    known = list(dict.fromkeys(names))
    chosen = []
    for pattern in patterns or ["*"]:
        found = fnmatch.filter(known, pattern)
        if patterns and not found:
            raise ValueError(f"{pattern!r} matches nothing; {checks.suggestion(pattern, known)}")
        chosen += found
    return list(dict.fromkeys(chosen))


def load_results(folder: Path, pattern: str = "*") -> dict[str, Result]:
    """The results that have frames, by name."""
    loaded = {path.stem: load_result(path) for path in sorted(folder.glob(f"{pattern}.json"))}
    return {name: result for name, result in loaded.items() if result.points}


def simulate(
    lines: Sequence[Line], folder: Path, running: Sequence[str], *, again: bool, quick: bool
) -> list[str]:
    """Brings each line's result up to date, and returns the names of those that failed.

    `running` holds options that say where to run, which leave the counts as they are.
    """
    folder.mkdir(parents=True, exist_ok=True)
    begun, failed = set(), []
    for line in lines:
        options = [*line.options, *(_quick(line) if quick else ())]
        if "--seed" not in options:
            options += ["--seed", _SEED]
        print(f"\n{line.name}: {shlex.join(options)}", flush=True)
        keeping = "--force" if again and line.name not in begun else "--resume"
        begun.add(line.name)
        output, start = str(folder / f"{line.name}.json"), time.monotonic()
        status = cli.main(["simulate", *options, *running, keeping, "-o", output])
        if status == _INTERRUPTED:
            sys.exit(status)
        if status:
            failed.append(line.name)
        print(f"({time.monotonic() - start:.0f} s)", flush=True)
    return list(dict.fromkeys(failed))


def _quick(line: Line) -> tuple[str, ...]:
    return (*_QUICK, "--step", "1") if "--target-pupe" in line.options else _QUICK
