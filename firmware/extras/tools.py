"""What the checks of both processors share."""

import subprocess
import sys
from pathlib import Path

LIBRARY = Path(__file__).resolve().parents[1]


def run(command: str, *arguments: str | Path) -> str:
    """Returns what the command printed on either stream, and ends the check if it fails."""
    words = [*command.split(), *arguments]
    result = subprocess.run(
        words,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=120,
    )
    require(result.returncode == 0, f"{words[0]} failed\n{result.stdout[-4000:]}")
    return result.stdout


def require(condition: bool, failure: str) -> None:
    if not condition:
        sys.exit(f"check-firmware: {failure}")
