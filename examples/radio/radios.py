"""The ends of a flowgraph: a radio, a socket or a file."""

import argparse
import contextlib
import os
from collections.abc import Iterator, Sequence
from typing import IO, Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import checks, limits, options, radio, saving
from gnuradio.codeddemix.frontend.rates import check_frequency
from gnuradio.codeddemix.hardware import drivers, usrp

ITEM = gr.sizeof_gr_complex
RADIOS = "soapy:driver=NAME[,...], uhd:type=NAME[,...], tcp://HOST:PORT (ZeroMQ), or FILE.cf32"
# What the exceptions of a C++ driver become in Python.
DRIVER_ERRORS = (RuntimeError, ValueError, IndexError)
USUAL_SAMPLE_RATE = 1e6
# A HackRF's driver accepts less, but the radio is not specified for it, and each of the driver's
# buffers then lasts longer than GNU Radio waits for one.
LEAST_SAMPLE_RATES = {"hackrf": 2e6}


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


def add_radio_arguments(parser: argparse.ArgumentParser, *, transmits: bool) -> None:
    """The arguments that `source` and `sink` read. They say nothing of the waveform."""
    add = parser.add_argument
    add("radio", metavar="RADIO", help=RADIOS)
    add(
        "--sample-rate",
        type=options.hertz,
        metavar="HZ",
        help="samples per second (default 1M, or 2M for a HackRF)",
    )
    add("--frequency", type=options.hertz, metavar="HZ", help="the radio's carrier, such as 915M")
    add(
        "--gain",
        type=float,
        default=0.0 if transmits else 30.0,
        metavar="DB",
        help="the radio's gain (default %(default)g)",
    )
    add("--antenna", help="the name of the radio's connector (default: the driver chooses)")
    if transmits:
        add("--force", action="store_true", help="replace the file if it exists")


def add_arguments(parser: argparse.ArgumentParser, *, transmits: bool) -> None:
    """Those of the radio, and those of a waveform that comes in frames."""
    add_radio_arguments(parser, transmits=transmits)
    _add_waveform_arguments(parser, "hashed-2", "symbols")
    add = parser.add_argument
    add("--frames", type=int, default=0, help="stop after this many frames (default: never stop)")
    if transmits:
        add(
            "--amplitude",
            type=float,
            default=radio.DEFAULT_AMPLITUDE,
            help="the signal's RMS level, where full scale is 1 (default %(default)g)",
        )


def add_aloha_arguments(parser: argparse.ArgumentParser, *, transmits: bool) -> None:
    """Those of the radio, and those of the waveform for unsynchronised devices."""
    add_radio_arguments(parser, transmits=transmits)
    _add_waveform_arguments(parser, "aloha-128", "chips")
    parser.add_argument(
        "--messages", type=int, default=0, help="stop after this many (default: never stop)"
    )


def _add_waveform_arguments(parser: argparse.ArgumentParser, scheme: str, symbols: str) -> None:
    add = parser.add_argument
    add("--scheme", default=scheme, help="a preset or a TOML file (default %(default)s)")
    add(
        "--symbol-rate",
        type=options.hertz,
        default=radio.DEFAULT_SYMBOL_RATE,
        metavar="HZ",
        help=f"{symbols} per second, the same at both ends (default %(default)g)",
    )


def add_antennas_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--antennas",
        type=int,
        default=1,
        help="how many of the radio's channels to use (default 1)",
    )


def add_timing_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--period",
        type=float,
        default=0.0,
        metavar="SECONDS",
        help="the time between frames (default: the shortest that divides one second)",
    )
    add(
        "--reference",
        choices=usrp.REFERENCES,
        default="external",
        help="where the 10 MHz and PPS signals come from (default %(default)s)",
    )


def source(arguments: argparse.Namespace, antennas: int = 1) -> End:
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
def sink(
    arguments: argparse.Namespace, *, timed: bool = False, end_flag: str = "frames"
) -> Iterator[End]:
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

        # What the socket still queues at the end is lost, so let it queue as little as it can.
        yield End(zeromq.push_sink(ITEM, 1, arguments.radio, hwm=1), _sample_rate(arguments))
    else:
        _check_extension(arguments.radio, "encode")
        if not getattr(arguments, end_flag):
            raise ValueError(f"a file needs an end; give --{end_flag}")
        with (
            saving.saved_whole(arguments.radio, overwrite=arguments.force) as scratch,
            open(scratch, "wb") as file,
        ):
            block = FileSink(file)
            yield End(block, _sample_rate(arguments))
            if block.error:
                raise block.error


def _with_playout(end: End, timed: bool) -> End:
    return end._replace(playout=cd.playout(end.sample_rate, timed))


def _soapy(
    role: str, device: str, arguments: argparse.Namespace, channels: Sequence[int] = (0,)
) -> End:
    # Without a driver's name SoapySDR searches the network, and opens whatever it finds first.
    pairs = (part.partition("=") for part in device.split(","))
    driver = {key.strip(): value.strip() for key, _, value in pairs}.get("driver")
    if not driver:
        raise ValueError(f"{arguments.radio!r} names no driver, as soapy:driver=rtlsdr does")
    frequency, sample_rate = _frequency(arguments), _sample_rate(arguments, driver)
    from gnuradio import soapy

    try:
        blanks = [""] * len(channels)
        block = getattr(soapy, role)(device, "fc32", len(channels), "", "", blanks, blanks)
    except DRIVER_ERRORS as error:
        raise _not_opened(arguments, error, drivers.soapy_advice(driver)) from None
    for channel in channels:
        block.set_sample_rate(channel, sample_rate)
        block.set_frequency(channel, frequency)
        if role == "source" and block.has_gain_mode(channel):
            block.set_gain_mode(channel, False)  # the gain must hold still for a whole burst
        gains = block.get_gain_range(channel)  # past it, the block would keep the gain that it had
        gain = checks.number("--gain", arguments.gain, gains.minimum(), gains.maximum())
        block.set_gain(channel, gain)
        if arguments.antenna:
            block.set_antenna(channel, arguments.antenna)
    rates = [block.get_sample_rate(channel) for channel in channels]
    if len(set(rates)) > 1:
        raise ValueError(f"the radio's channels run at {rates} samples per second, and must agree")
    return End(block, rates[0], True)


def _uhd(
    role: str,
    device: str,
    arguments: argparse.Namespace,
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
        if arguments.antenna:
            block.set_antenna(arguments.antenna, channel)
    if timed:
        usrp.synchronise(block, arguments.reference)
    return End(block, block.get_samp_rate(), True)


def _not_opened(arguments: argparse.Namespace, error: Exception, advice: str) -> RuntimeError:
    return RuntimeError(f"cannot open {arguments.radio} ({' '.join(str(error).split())}). {advice}")


def _sample_rate(arguments: argparse.Namespace, driver: str = "") -> float:
    least = LEAST_SAMPLE_RATES.get(driver, 0.0)
    if arguments.sample_rate is None:
        return max(least, USUAL_SAMPLE_RATE)
    if 0 < arguments.sample_rate < least:
        raise ValueError(
            f"--sample-rate {arguments.sample_rate / 1e6:g}M is too low for driver={driver}, which "
            f"needs at least {least / 1e6:g}M"
        )
    return checks.positive("--sample-rate", arguments.sample_rate)


def _frequency(arguments: argparse.Namespace) -> float:
    if arguments.frequency is None:
        raise ValueError("a radio needs --frequency HZ")
    symbol_rate = getattr(arguments, "symbol_rate", radio.DEFAULT_SYMBOL_RATE)
    return check_frequency("--frequency", arguments.frequency, symbol_rate)


def _check_extension(path: str, command: str) -> None:
    if not path.lower().endswith((".cf32", ".cfile")):
        raise ValueError(f"{path!r} is none of {RADIOS}; `codeddemix {command}` has other formats")
