"""Running code in a process that has little memory and little time to spare."""

import subprocess
import sys

_PRELUDE = """
import math, resource, sys, time
from gnuradio import codeddemix as cd
with open("/proc/self/statm") as sizes:
    cap = int(sizes.read().split()[0]) * resource.getpagesize() + {megabytes} * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
cap = math.ceil(time.process_time()) + {seconds}
resource.setrlimit(resource.RLIMIT_CPU, (cap, cap))
"""


def run_capped(code, *arguments, megabytes=50, seconds=3):
    """What `code` prints. The caps are on what it takes after `cd` has been imported."""
    source = _PRELUDE.format(megabytes=megabytes, seconds=seconds) + code
    result = subprocess.run(
        [sys.executable, "-c", source, *arguments], capture_output=True, text=True, timeout=120
    )
    assert result.returncode == 0, f"status {result.returncode}\n{result.stderr}"
    return result.stdout
