"""The radio examples, and stand-ins for the hardware that they open."""

import atexit
import functools
import importlib
import os
import shutil
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from grc_support import EXAMPLES

RADIO = EXAMPLES / "radio"


def example(name):
    """One of the scripts as a module, which is quicker than a process for each run."""
    sys.path.insert(0, str(RADIO))
    try:
        return importlib.import_module(name)
    finally:
        sys.path.remove(str(RADIO))


def run_example(capfd, name, *words, **options):
    """The lines of standard output, sorted, and standard error."""
    capfd.readouterr()
    example(name).main([str(word) for word in words], **options)
    out, err = capfd.readouterr()
    return sorted(out.splitlines()), err


@functools.cache
def install_soapy_file_driver():
    """Builds the driver "file" for this process and its children."""
    folder = Path(tempfile.mkdtemp(prefix="codeddemix-soapy-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    source = Path(__file__).with_name("soapy_file.cc")
    flags = ["-std=c++17", "-shared", "-fPIC", "-lSoapySDR"]
    subprocess.run(["c++", source, "-o", folder / "libfile.so", *flags], check=True)
    # The root hides the drivers that the machine has.
    os.environ["SOAPY_SDR_ROOT"] = os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(folder)


def free_address():
    with socket.create_server(("127.0.0.1", 0)) as reserved:
        return f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
