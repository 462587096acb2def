"""`codeddemix doctor`: what is wrong with an installation, and the command that mends it."""

import argparse

from ..installation import health, pace
from ..text import counted, printable


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "Each line is marked ok, note or FAULT. The exit status is 1 if there is a fault. Radio "
        "drivers are listed from their files: no radio is searched for or opened. The last "
        f"lines time a gateway at {pace.SAMPLE_RATE / 1e6:g} MS/s, so close other programs first."
    )


def run(arguments: argparse.Namespace) -> int:
    faults = 0
    for finding in health.findings():
        print(printable(f"{finding.verdict:<6}{finding.subject:<13}{finding.detail}"), flush=True)
        if finding.mend:
            print(printable(f"{'':<19}run: {finding.mend}"))
        faults += finding.verdict == health.FAULT
    print(f"{counted(faults, 'fault')}." if faults else "No faults.")
    return int(faults > 0)
