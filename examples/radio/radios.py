"""The ends of a flowgraph: a radio, a socket or a file."""

import argparse
import contextlib
import os
import time
from collections.abc import Iterator
from typing import IO, Any, NamedTuple

import numpy as np
from gnuradio import blocks, gr
from gnuradio.codeddemix import checks, radio, saving
from gnuradio.eng_arg import eng_float

ITEM = gr.sizeof_gr_complex
RADIOS = "soapy:driver=NAME[,...], uhd:type=NAME[,...], tcp://HOST:PORT (ZeroMQ), or FILE.cf32"


class End(NamedTuple):
    """`sample_rate` is the one that the radio really runs at."""

    block: Any
    sample_rate: float
    is_hardware: bool = False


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


def add_arguments(parser: argparse.ArgumentParser, *, transmits: bool) -> None:
    add = parser.add_argument
    add("radio", metavar="RADIO", help=RADIOS)
    add("--scheme", default="hashed-2", help="two-class, another preset, or a file (%(default)s)")
    add("--sample-rate", type=eng_float, default=1e6, metavar="HZ", help="(%(default)g)")
    add(
        "--symbol-rate",
        type=eng_float,
        default=radio.DEFAULT_SYMBOL_RATE,
        metavar="HZ",
        help="(%(default)g)",
    )
    add("--frequency", type=eng_float, metavar="HZ", help="a radio's carrier, such as 915M")
    add(
        "--gain", type=float, default=0.0 if transmits else 30.0, metavar="DB", help="(%(default)g)"
    )
    add("--antenna", help="the connector (the driver's choice)")
    add("--frames", type=int, default=0, help="stop after this many (never)")
    if transmits:
        add("--amplitude", type=float, default=radio.DEFAULT_AMPLITUDE, help="RMS (%(default)g)")
        add("--force", action="store_true", help="replace the file if it exists")


def add_timing_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--period", type=float, default=0.0, metavar="SECONDS", help="(the least that divides 1 s)")
    add(
        "--reference",
        choices=("external", "gpsdo"),
        default="external",
        help="where 10 MHz and PPS come from (%(default)s)",
    )


def source(arguments: argparse.Namespace) -> End:
    kind, _, device = arguments.radio.partition(":")
    if kind == "soapy":
        return _soapy("source", device, arguments)
    if kind == "uhd":
        return _uhd("usrp_source", device, arguments)
    if kind in ("tcp", "ipc"):
        from gnuradio import zeromq

        return End(zeromq.pull_source(ITEM, 1, arguments.radio), arguments.sample_rate)
    _check_extension(arguments.radio, "decode")
    if os.path.isfile(arguments.radio) and os.path.getsize(arguments.radio) < ITEM:
        raise ValueError(f"{arguments.radio} holds no samples")
    os.stat(arguments.radio)
    return End(blocks.file_source(ITEM, arguments.radio, False), arguments.sample_rate)


@contextlib.contextmanager
def sink(arguments: argparse.Namespace, *, timed: bool = False) -> Iterator[End]:
    """A `timed` radio sends each burst at its tx_time. A file appears only once it is whole."""
    kind, _, device = arguments.radio.partition(":")
    if kind == "soapy":
        if timed:
            raise ValueError("GNU Radio's SoapySDR sink ignores tx_time; timed bursts need uhd:")
        yield _soapy("sink", device, arguments)
    elif kind == "uhd":
        yield _uhd("usrp_sink", device, arguments, timed)
    elif kind in ("tcp", "ipc"):
        from gnuradio import zeromq

        # What the socket still queues at the end is lost, so let it queue as little as it can.
        yield End(zeromq.push_sink(ITEM, 1, arguments.radio, hwm=1), arguments.sample_rate)
    else:
        _check_extension(arguments.radio, "encode")
        if not arguments.frames:
            raise ValueError("a file needs an end; give --frames")
        with (
            saving.saved_whole(arguments.radio, overwrite=arguments.force) as scratch,
            open(scratch, "wb") as file,
        ):
            block = FileSink(file)
            yield End(block, arguments.sample_rate)
            if block.error:
                raise block.error


def _soapy(role: str, device: str, arguments: argparse.Namespace) -> End:
    # Without a driver's name SoapySDR searches the network, and opens whatever it finds first.
    if not any(part.strip().startswith("driver=") for part in device.split(",")):
        raise ValueError(f"{arguments.radio!r} names no driver, as soapy:driver=rtlsdr does")
    frequency = _frequency(arguments)
    from gnuradio import soapy

    block = getattr(soapy, role)(device, "fc32", 1, "", "", [""], [""])
    block.set_sample_rate(0, arguments.sample_rate)
    block.set_frequency(0, frequency)
    if role == "source" and block.has_gain_mode(0):
        block.set_gain_mode(0, False)  # the gain must hold still for a whole burst
    gains = block.get_gain_range(0)  # past it, the block would go on at whatever gain it had
    block.set_gain(0, checks.number("--gain", arguments.gain, gains.minimum(), gains.maximum()))
    if arguments.antenna:
        block.set_antenna(0, arguments.antenna)
    return End(block, block.get_sample_rate(0), True)


def _uhd(role: str, device: str, arguments: argparse.Namespace, timed: bool = False) -> End:
    if "=" not in device:
        raise ValueError(f"{arguments.radio!r} names no device, as uhd:type=b200 does")
    frequency = _frequency(arguments)
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    block = getattr(uhd, role)(device, stream, *(["packet_len"] if timed else []))
    if timed:
        block.set_clock_source(arguments.reference, 0)
        block.set_time_source(arguments.reference, 0)
    block.set_samp_rate(arguments.sample_rate)
    block.set_center_freq(frequency, 0)
    block.set_gain(arguments.gain, 0)
    if arguments.antenna:
        block.set_antenna(arguments.antenna, 0)
    if timed:  # last, because a change of rate may restart the radio's clock
        _wait_for("10 MHz", lambda: block.get_mboard_sensor("ref_locked", 0).to_bool())
        last = block.get_time_last_pps().get_real_secs()
        _wait_for("PPS", lambda: block.get_time_last_pps().get_real_secs() != last)
        block.set_time_next_pps(uhd.time_spec(round(time.time()) + 1.0))
        time.sleep(1.1)
    return End(block, block.get_samp_rate(), True)


def _wait_for(signal: str, arrived: Any) -> None:
    for _ in range(100):
        if arrived():
            return
        time.sleep(0.05)
    raise RuntimeError(f"the radio sees no {signal} signal; check its cable and --reference")


def _frequency(arguments: argparse.Namespace) -> float:
    if arguments.frequency is None:
        raise ValueError("a radio needs --frequency HZ")
    return float(arguments.frequency)


def _check_extension(path: str, command: str) -> None:
    if not path.lower().endswith((".cf32", ".cfile")):
        raise ValueError(f"{path!r} is none of {RADIOS}; `codeddemix {command}` has other formats")
