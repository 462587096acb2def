"""`codeddemix plot`: results as a picture, beside the published curves for the same task."""

import argparse

from ..simulation.plotting import charts


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "example: codeddemix plot run.json -o run.png"
    add = parser.add_argument
    add("results", nargs="+", metavar="RESULT", help="a .json or .csv file that a simulation wrote")
    add(
        "-o",
        "--output",
        required=True,
        metavar="FILE",
        help="the picture to write: NAME.png, NAME.pdf or NAME.svg",
    )
    add("--force", action="store_true", help="replace the output if it exists")
    add(
        "--kind",
        choices=charts.KINDS,
        help="what to draw: the fraction of sent messages that are lost (pupe), the fraction of "
        "listed "
        "messages that are false (false), the Eb/N0 needed against the load (needed), or how often "
        "messages of each confidence are false (reliability). The default is needed for the result "
        "of a search, and otherwise pupe",
    )
    add(
        "--against",
        choices=charts.AXES,
        metavar="SETTING",
        help="the horizontal axis of pupe and false: %(choices)s (default: the setting that "
        "varies most)",
    )
    add(
        "--target-pupe",
        type=float,
        metavar="P",
        help="the error probability that --kind needed is drawn for (default: that of the search, "
        f"or {charts.USUAL_TARGET})",
    )
    add(
        "--published",
        choices=charts.PUBLISHED,
        default="same-task",
        help="which published curves to add (default: those with the same payload and frame sizes)",
    )
    add(
        "--predict",
        action="store_true",
        help="add the curve that state evolution predicts, on a plot of PUPE against Eb/N0",
    )
    add(
        "--labels",
        nargs="+",
        metavar="TEXT",
        help="a legend entry for each result; results with the same label share a curve",
    )
    add("--title", default="", metavar="TEXT", help="a title to show above the plot")


def run(arguments: argparse.Namespace) -> int:
    names = ("kind", "against", "target_pupe", "published", "predict", "labels", "title")
    options = {name: getattr(arguments, name) for name in names}
    charts.plot(arguments.results, arguments.output, overwrite=arguments.force, **options)
    return 0
