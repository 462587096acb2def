"""What is wrong with an installation, and the command that mends it.

GNU Radio is tried in other processes, because a broken one may crash as it is imported.
"""

import importlib.metadata
import importlib.util
import json
import platform
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._version import __version__
from ..channels import Channel
from ..codec import Encoder, Receiver
from ..hardware import drivers
from ..scheme import Scheme
from . import locations, pace

OK, NOTE, FAULT = "ok", "note", "FAULT"
_USERS = 10
_EBN0_DB = 6.0
_PROBE_SECONDS = 120
# Times real time. The rest is for the radio's driver, and for bursts of traffic.
_AMPLE_PACE = 1.5
_OLDEST_GNU_RADIO = (3, 10)

_PIP = f"{shlex.quote(sys.executable)} -m pip"
_REINSTALL = f"{_PIP} install --force-reinstall --no-deps .   # in the checkout"
_INSTALL_GNU_RADIO = "sudo apt-get install gnuradio"
# Releases after 3.10 need `install_prefix`, which 3.10 refuses.
_EDITOR_CONFIG = """import inspect
from gnuradio import gr
from gnuradio.grc.core.Config import Config
needed = inspect.signature(Config).parameters.keys() & {"install_prefix"}
config = Config(gr.version(), prefs=gr.prefs(), **dict.fromkeys(needed, gr.prefix()))"""


@dataclass(frozen=True)
class Finding:
    verdict: str
    subject: str
    detail: str
    mend: str = ""


class _ProbeError(Exception):
    pass


def findings() -> Iterator[Finding]:
    yield Finding(OK, "Python", f"{platform.python_version()}, {sys.executable}")
    yield Finding(OK, "Package", f"{__version__}, {Path(__file__).parents[1]}")
    yield _vector_code()
    yield _codec_loopback()
    yield (numpy := _numpy())
    yield (gnu_radio := _gnu_radio(numpy))
    if gnu_radio.verdict == OK:
        yield _block_files()
        yield _editor()
        yield _flowgraph_loopback(numpy.mend or _REINSTALL)
        yield _soapy_drivers()
        yield _uhd_support()
    yield from map(_gateway_pace, pace.WORKLOADS)


def _vector_code() -> Finding:
    target = _core.vector_target()
    if target in ("SCALAR", "EMU128"):
        return Finding(NOTE, "Vector code", f"none ({target}), so decoding is slow")
    return Finding(OK, "Vector code", target)


def _gateway_pace(workload: pace.Workload) -> Finding:
    times = pace.times_real_time(workload)
    detail = f"{workload} ({times:.1f} times real time)"
    if times >= _AMPLE_PACE:
        return Finding(OK, "Gateway", f"keeps up with {detail}")
    return Finding(
        NOTE, "Gateway", f"{'barely keeps up with' if times > 1 else 'falls behind'} {detail}"
    )


def _codec_loopback() -> Finding:
    scheme, rng = Scheme.load(), np.random.default_rng(0)
    sent = {scheme.classes[0].random_payload(rng) for _ in range(_USERS)}
    frames = map(Encoder(scheme).encode, sorted(sent))
    samples, _ = Channel().transmit(frames, scheme.frame_length, _EBN0_DB, rng)
    decoded = {message.payload for message in Receiver(scheme).decode(samples, _USERS).messages}
    return _loopback("Loopback", len(sent & decoded), _REINSTALL)


def _flowgraph_loopback(mend: str) -> Finding:
    try:
        count = _probe(
            "from gnuradio.codeddemix.installation import loopback",
            f"loopback.recovered({_USERS}, {_EBN0_DB})",
        )
    except _ProbeError as error:
        return Finding(FAULT, "Flowgraph", str(error), mend)
    return _loopback("Flowgraph", count, mend)


def _loopback(subject: str, count: int, mend: str) -> Finding:
    detail = f"{count} of {_USERS} messages decoded"
    return (
        Finding(OK, subject, detail) if count == _USERS else Finding(FAULT, subject, detail, mend)
    )


def _numpy() -> Finding:
    """GNU Radio needs the major version that it was built with, which is installed beside it."""
    spec = importlib.util.find_spec("gnuradio.gr")
    beside = [str(Path(spec.origin).parents[2])] if spec and spec.origin else []
    for other in importlib.metadata.distributions(name="numpy", path=beside):
        if other.version.split(".")[0] != np.__version__.split(".")[0]:
            detail = f"{np.__version__}, but GNU Radio was built with {other.version}"
            return Finding(FAULT, "NumPy", detail, f"{_PIP} install numpy=={other.version}")
    return Finding(OK, "NumPy", np.__version__)


def _gnu_radio(numpy: Finding) -> Finding:
    if importlib.util.find_spec("gnuradio.gr") is None:
        if (owner := _python_of_gnu_radio()) is None:
            return Finding(FAULT, "GNU Radio", "not found; the blocks need it", _INSTALL_GNU_RADIO)
        return Finding(
            FAULT,
            "GNU Radio",
            f"belongs to {owner}, and this Python does not see it",
            f"{owner} -m venv --system-site-packages .venv && scripts/setup   # in the checkout",
        )
    try:
        if not _probe("import pmt", "hasattr(pmt, 'intern')"):
            detail = "its pmt is hidden by the unrelated PyPI package of that name"
            return Finding(FAULT, "GNU Radio", detail, f"{_PIP} uninstall pmt")
        version, *numbers = _probe(
            "from gnuradio import gr", "gr.version(), gr.major_version(), gr.api_version()"
        )
    except _ProbeError as error:
        mend = numpy.mend or f"{_INSTALL_GNU_RADIO} --reinstall"
        return Finding(FAULT, "GNU Radio", f"does not import: {error}", mend)
    if tuple(map(int, numbers)) < _OLDEST_GNU_RADIO:
        detail = f"{version}, but the blocks need 3.10"
        return Finding(FAULT, "GNU Radio", detail, _INSTALL_GNU_RADIO)
    return Finding(OK, "GNU Radio", version)


def _python_of_gnu_radio() -> str | None:
    path = shutil.which("grcc") or shutil.which(locations.EDITOR)
    if path is None:
        return None
    with open(path, errors="replace") as file:
        line = file.readline(256).strip()
    return line[2:].strip() if line.startswith("#!") and "python" in line else None


def _block_files() -> Finding:
    ours = locations.blocks_folder()
    if ours is None:
        return Finding(FAULT, "Block path", "the .block.yml files are missing", _REINSTALL)
    try:
        searched = _probe(_EDITOR_CONFIG, "config.block_paths")
    except _ProbeError as error:
        return Finding(NOTE, "Block path", f"{ours}; the editor's path is unknown: {error}")
    copies = {f.parent for path in searched for f in Path(path).rglob(locations.MARKER_FILE)}
    for folder in sorted(copies):
        if _contents(folder) != _contents(ours):
            detail = f"{folder} has the blocks of another release, which may hide those in {ours}"
            mend = f"rm {shlex.quote(str(folder))}/codeddemix_*.block.yml"
            return Finding(FAULT, "Block path", detail, mend)
    if not copies:
        detail = f"{ours}, where plain {locations.EDITOR} does not look"
        return Finding(NOTE, "Block path", detail, "codeddemix companion")
    return Finding(OK, "Block path", str(ours))


def _contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.glob("codeddemix_*.block.yml")}


def _editor() -> Finding:
    path = shutil.which(locations.EDITOR)
    if path is None:
        return Finding(NOTE, "Editor", f"{locations.EDITOR} is not on PATH", _INSTALL_GNU_RADIO)
    try:
        _probe("import gi", "gi.require_version('Gtk', '3.0')")
    except _ProbeError as error:
        mend = "sudo apt-get install python3-gi-cairo gir1.2-gtk-3.0"
        return Finding(NOTE, "Editor", f"needs GTK: {error}", mend)
    return Finding(OK, "Editor", path)


def _soapy_drivers() -> Finding:
    if modules := drivers.soapy_modules():
        return Finding(OK, "SoapySDR", f"driver modules: {', '.join(modules)}")
    detail = "no driver module is installed, so no RTL-SDR, HackRF or similar radio will open"
    return Finding(NOTE, "SoapySDR", detail, f"{drivers.INSTALL_ALL}   # in the checkout")


def _uhd_support() -> Finding:
    if lack := drivers.uhd_lack():
        return Finding(NOTE, "USRP", lack, drivers.INSTALL_UHD)
    return Finding(OK, "USRP", "UHD's tools and images are installed")


def _probe(imports: str, expression: str) -> Any:
    """The value of `expression` in a new process."""
    # Python would put the current folder first on the path, where it could hide a package.
    code = f"import sys; sys.path[:] = filter(None, sys.path); import json; {imports}"
    try:
        result = subprocess.run(
            [sys.executable, "-c", f"{code}; print(json.dumps(({expression})))"],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PROBE_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise _ProbeError(f"no answer in {_PROBE_SECONDS} s") from None
    if result.returncode:
        lines = result.stderr.strip().splitlines()
        raise _ProbeError(lines[-1] if lines else f"Python ended with status {result.returncode}")
    return json.loads(result.stdout.splitlines()[-1])
