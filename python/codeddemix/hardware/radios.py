"""The ends of a flowgraph: a radio, a socket or a file.

`arguments` has the values of a script's flags: `radio`, `sample_rate`, `frequency`, `gain` and
`antenna`, and `symbol_rate` if the signal has one.
"""

import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr

from .. import checks, limits, saving
from ..blocks.playout import playout
from ..frontend.rates import DEFAULT_SYMBOL_RATE, check_frequency
from . import air, drivers, soapy, usrp

ITEM = gr.sizeof_gr_complex
RADIOS = (
    "soapy:driver=NAME[,...], uhd:type=NAME[,...], tcp://HOST:PORT (ZeroMQ), air://HOST:PORT (to a "
    "gateway, with others), or FILE.cf32"
)
# What the exceptions of a C++ driver become in Python.
DRIVER_ERRORS = (RuntimeError, ValueError, IndexError)


class End(NamedTuple):
    """`sample_rate` is the one that the radio really runs at. A radio's sink has a `playout`."""

    block: Any
    sample_rate: float
    is_hardware: bool = False
    playout: Any = None

    def feed(self, graph: gr.top_block, transmitter: Any) -> None:
        """Connects a transmitter to this sink, so that a finite run is transmitted to its end."""
        graph.connect(transmitter, *([self.playout] if self.playout else []), self.block)


class FileSink(gr.sync_block):
    """GNU Radio's own ends on a full disk as if all were well."""

    def __init__(self, file: IO[bytes]) -> None:
        super().__init__("file_sink", [np.complex64], None)
        self.file = file
        self.error: OSError | None = None

    def work(self, inputs: Any, outputs: Any) -> int:
        try:
            self.file.write(inputs[0].tobytes())
        except OSError as error:
            self.error = error
            return -1
        return len(inputs[0])


def source(arguments: Any, antennas: int = 1) -> End:
    """Its block has an output for each antenna, which are a radio's first channels."""
    channels = range(checks.integer("--antennas", antennas, 1, limits.MAX_ANTENNAS))
    kind, _, device = arguments.radio.partition(":")
    if kind == "soapy":
        return _soapy("source", device, arguments, channels)
    if kind == "uhd":
        return _uhd("usrp_source", device, arguments, channels=channels)
    if antennas > 1:
        raise ValueError(
            f"--antennas {antennas} needs a radio, since {arguments.radio!r} holds one channel; "
            "`codeddemix decode` reads recordings of several"
        )
    if kind in ("tcp", "ipc"):
        from gnuradio import zeromq

        return End(zeromq.pull_source(ITEM, 1, arguments.radio), _sample_rate(arguments))
    _check_extension(arguments.radio, "decode")
    if os.path.isfile(arguments.radio) and os.path.getsize(arguments.radio) < ITEM:
        raise ValueError(f"{arguments.radio} holds no samples")
    os.stat(arguments.radio)
    return End(blocks.file_source(ITEM, arguments.radio, False), _sample_rate(arguments))


@contextlib.contextmanager
def sink(arguments: Any, *, timed: bool = False, end_flag: str = "frames") -> Iterator[End]:
    """A `timed` radio sends each burst at its tx_time. A file appears only once it is whole.

    `end_flag` names the argument that ends the run, without which a file would fill the disk.
    """
    kind, _, device = arguments.radio.partition(":")
    if kind == "soapy":
        if timed:
            raise ValueError("GNU Radio's SoapySDR sink ignores tx_time; timed bursts need uhd:")
        yield _with_playout(_soapy("sink", device, arguments), timed)
    elif kind == "uhd":
        yield _with_playout(_uhd("usrp_sink", device, arguments, timed), timed)
    elif kind in ("tcp", "ipc"):
        from gnuradio import zeromq

        try:
            # What the socket still queues at the end is lost, so let it queue as little as it can.
            block = zeromq.push_sink(ITEM, 1, arguments.radio, hwm=1)
        except RuntimeError as error:
            advice = "A ZeroMQ address serves one transmitter; several can share air://HOST:PORT"
            raise _not_opened(arguments, error, advice) from None
        yield End(block, _sample_rate(arguments))
    elif kind == "air":
        with air.joined(arguments.radio) as (file, rate):
            if arguments.sample_rate not in (None, rate):
                raise ValueError(
                    f"--sample-rate {arguments.sample_rate:.10g} is not the gateway's, {rate:.10g}"
                )
            yield from _written(file, rate)
    else:
        _check_extension(arguments.radio, "encode")
        if not getattr(arguments, end_flag):
            raise ValueError(f"a file needs an end; give --{end_flag}")
        with (
            saving.saved_whole(arguments.radio, overwrite=arguments.force) as scratch,
            open(scratch, "wb") as file,
        ):
            yield from _written(file, _sample_rate(arguments))


def _written(file: IO[bytes], sample_rate: float) -> Iterator[End]:
    block = FileSink(file)
    yield End(block, sample_rate)
    if block.error:
        raise block.error


def _with_playout(end: End, timed: bool) -> End:
    return end._replace(playout=playout(end.sample_rate, timed))


def _soapy(role: str, device: str, arguments: Any, channels: Sequence[int] = (0,)) -> End:
    # Without a driver's name SoapySDR searches the network, and opens whatever it finds first.
    if not (driver := soapy.driver_of(device)):
        raise ValueError(f"{arguments.radio!r} names no driver, as soapy:driver=rtlsdr does")
    frequency = _frequency(arguments)
    soapy.check_rate(arguments.sample_rate, driver)
    from gnuradio import soapy as soapy_blocks

    try:
        blanks = [""] * len(channels)
        block = getattr(soapy_blocks, role)(device, "fc32", len(channels), "", "", blanks, blanks)
    except DRIVER_ERRORS as error:
        raise _not_opened(arguments, error, drivers.soapy_advice(driver)) from None
    least = max(soapy.LEAST_SAMPLE_RATES.get(driver, 0), 2 * _symbol_rate(arguments))
    sample_rate = soapy.offered_rate(block, arguments.sample_rate, least)
    for channel in channels:
        block.set_sample_rate(channel, sample_rate)
        if role == "source":
            soapy.set_filter(block, channel, sample_rate)
        block.set_frequency(channel, frequency)
        if role == "source" and block.has_gain_mode(channel):
            block.set_gain_mode(channel, False)  # the gain must hold still for a whole burst
        soapy.set_gain(block, channel, arguments.gain)
        if arguments.antenna:
            block.set_antenna(channel, arguments.antenna)
    rates = [block.get_sample_rate(channel) for channel in channels]
    if len(set(rates)) > 1:
        raise ValueError(f"the radio's channels run at {rates} samples per second, and must agree")
    return End(block, rates[0], True)


def _uhd(
    role: str,
    device: str,
    arguments: Any,
    timed: bool = False,
    channels: Sequence[int] = (0,),
) -> End:
    if "=" not in device:
        raise ValueError(f"{arguments.radio!r} names no device, as uhd:type=b200 does")
    frequency = _frequency(arguments)
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=list(channels))
    try:
        block = getattr(uhd, role)(device, stream, *(["packet_len"] if timed else []))
    except DRIVER_ERRORS as error:
        raise _not_opened(arguments, error, drivers.uhd_advice()) from None
    block.set_samp_rate(_sample_rate(arguments))
    for channel in channels:
        block.set_center_freq(frequency, channel)
        block.set_gain(arguments.gain, channel)
        if role == "usrp_source":
            block.set_bandwidth(_sample_rate(arguments), channel)
        if arguments.antenna:
            block.set_antenna(arguments.antenna, channel)
    if timed:
        usrp.synchronise(block, arguments.reference)
    return End(block, block.get_samp_rate(), True)


def _not_opened(arguments: Any, error: Exception, advice: str) -> RuntimeError:
    return RuntimeError(f"cannot open {arguments.radio} ({' '.join(str(error).split())}). {advice}")


def _sample_rate(arguments: Any) -> float:
    if arguments.sample_rate is None:
        return soapy.USUAL_SAMPLE_RATE
    return checks.positive("--sample-rate", arguments.sample_rate)


def _frequency(arguments: Any) -> float:
    if arguments.frequency is None:
        raise ValueError("a radio needs --frequency HZ")
    return check_frequency("--frequency", arguments.frequency, _symbol_rate(arguments))


def _symbol_rate(arguments: Any) -> float:
    return getattr(arguments, "symbol_rate", DEFAULT_SYMBOL_RATE)


def _check_extension(path: str, command: str) -> None:
    if not path.lower().endswith((".cf32", ".cfile")):
        raise ValueError(f"{path!r} is none of {RADIOS}; `codeddemix {command}` has other formats")
