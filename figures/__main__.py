"""Simulates the runs of figures/runs.txt, draws the manual's pictures, and prints its tables."""

import argparse
import sys
from pathlib import Path

from . import pictures, runs, tables

_QUICK_FOLDER = Path("build/figures-quick")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="scripts/figures", description=__doc__)
    add = parser.add_argument
    add(
        "job",
        nargs="?",
        default="all",
        choices=("all", "run", "draw", "table", "confidence", "list"),
        help="all is run, then draw. A run resumes from its result, so a finished one is free",
    )
    add(
        "names",
        nargs="*",
        metavar="NAME",
        help="runs, or pictures for draw; 'paper-*' is a pattern",
    )
    add("--quick", action="store_true", help=f"two frames per point, kept in {_QUICK_FOLDER}")
    add("--again", action="store_true", help="start the runs afresh, as after a change to the code")
    add("--runs", type=Path, default=Path(__file__).with_name("runs.txt"), help="another list")
    add("--into", type=Path, metavar="FOLDER", help="keep results and pictures there instead")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--workers", metavar="N", help="local processes (one per core); 0 for no cluster")
    add("--scheduler", metavar="ADDRESS", help="use this Dask cluster instead")
    return parser


def _simulate(lines: list[runs.Line], folder: Path, arguments: argparse.Namespace) -> list[str]:
    names = runs.matching((line.name for line in lines), arguments.names)
    if arguments.names:
        lines = sorted(
            (line for line in lines if line.name in names), key=lambda line: names.index(line.name)
        )
    running = []
    for option in ("workers", "scheduler"):
        if value := getattr(arguments, option):
            running += [f"--{option}", value]
    return runs.simulate(lines, folder, running, again=arguments.again, quick=arguments.quick)


def _work(arguments: argparse.Namespace) -> int:
    elsewhere = arguments.into or (_QUICK_FOLDER if arguments.quick else None)
    folder, images = elsewhere or Path("results"), elsewhere or Path("docs/images")
    job, failed = arguments.job, []
    if job in ("all", "run"):
        failed = _simulate(runs.read_list(arguments.runs), folder, arguments)
    if job in ("all", "draw"):
        wanted = runs.matching(pictures.PICTURES, arguments.names if job == "draw" else ())
        pictures.draw(wanted, folder, images)
    if job in ("table", "confidence"):
        results = runs.load_results(folder)
        patterns = arguments.names or (["confidence-*"] if job == "confidence" else [])
        chosen = {name: results[name] for name in runs.matching(results, patterns)}
        if job == "table":
            print("\n\n".join(tables.run_table(name, result) for name, result in chosen.items()))
        else:
            print(tables.confidence_table(pictures.calibrated(chosen.values())))
    if job == "list":
        results = runs.load_results(folder)
        listed = [line.name for line in runs.read_list(arguments.runs)]
        for name in runs.matching([*listed, *results], arguments.names):
            points = results[name].points if name in results else []
            frames = sum(point.frames for point in points)
            minutes = sum(point.frames * point.cpu_seconds for point in points) / 60
            note = "" if name in listed else "  (not in the list)"
            print(f"{name:28}{frames:6} frames {minutes:6.1f} CPU minutes{note}")
    if failed:
        print(f"scripts/figures: these runs failed: {' '.join(failed)}", file=sys.stderr)
    return bool(failed)


def main() -> int:
    try:
        return _work(_parser().parse_intermixed_args())
    except (ValueError, OSError) as error:
        print(f"scripts/figures: error: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    sys.exit(main())
