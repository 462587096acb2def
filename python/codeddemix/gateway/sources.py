"""Opening whatever a gateway listens to."""

import contextlib
import faulthandler
import itertools
import math
import sys
import time
import types
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import aloha, checks, limits, options
from ..frontend.rates import DEFAULT_SYMBOL_RATE, check_rates
from ..hardware import air, radios, soapy
from ..listening.aloha_listener import span_for
from ..payloads import pad_text
from ..recordings import Chunk, Recording, Signal, formats, open_antennas
from ..recordings.pipe_watch import PipeWatch
from ..scheme.aloha import DEFAULT_PRESET
from .clock import OverflowLedger
from .ends import ChunkSource
from .log import Log
from .settings import GATEWAY_MAX_OFFSET_HZ, SIMULATED, GatewaySettings

# In timeouts: how long a driver may take to open. A USRP may first load its FPGA image.
_OPENING = {"soapy": 2, "uhd": 10}
_SOCKETS = ("tcp", "ipc")
_PIECE_SECONDS = 0.05
_NOISE_LEVEL = 0.02
_SIMULATED_LOAD = 20
_SIMULATED_EBN0_DB = (5.0, 20.0)

Take = Callable[[int], NDArray[np.complex64]]


@dataclass(frozen=True)
class Source:
    """An open source.

    Attributes:
        block: It has an output for each antenna. A `ChunkSource` ends by itself when it must.
        signal: What is known of the samples. It has their rate.
        can_wait: Nothing is lost if it is held up.
        ledger: A radio's, of its overflows.
        check: Raises what ended it early, if anything did.
    """

    block: Any
    signal: Signal
    antennas: int = 1
    can_wait: bool = False
    ledger: OverflowLedger | None = None
    recording: Recording | None = None
    check: Callable[[], None] = field(default=lambda: None)


def opened(
    settings: GatewaySettings, log: Log, must_end: Callable[[], bool], stack: contextlib.ExitStack
) -> Source:
    """`stack` closes it."""
    kind = settings.source.partition(":")[0]
    if kind in (*_OPENING, *_SOCKETS, "air") or settings.source == SIMULATED:
        options.refuse(settings, ["format"], f"is for a file or a pipe, not for {settings.source}")
    if kind in (*_OPENING, *_SOCKETS):
        return _radio(kind, settings, log)
    if kind == "air" or settings.source == SIMULATED:
        return _simulation(settings, must_end, stack)
    return _recording(settings, log, must_end, stack)


def _radio(kind: str, settings: GatewaySettings, log: Log) -> Source:
    symbol_rate = settings.symbol_rate or DEFAULT_SYMBOL_RATE
    wishes = vars(settings) | {"radio": settings.source, "symbol_rate": symbol_rate}
    antennas = 1 if settings.antennas is None else settings.antennas
    with contextlib.ExitStack() as stack:
        if seconds := settings.timeout * _OPENING.get(kind, 0):
            log.note(f"Opening {settings.source}, and giving up if that takes {seconds:g} s")
            log.flush()
            # A driver that hangs here holds Python's lock, so no Python code could end the wait.
            faulthandler.dump_traceback_later(seconds, exit=True, file=sys.__stderr__ or 2)
            stack.callback(faulthandler.cancel_dump_traceback_later)
        end = radios.source(types.SimpleNamespace(**wishes), antennas)
    is_rtlsdr = soapy.driver_of(settings.source.partition(":")[2]) == "rtlsdr"
    ledger = OverflowLedger(end.sample_rate, is_rtlsdr) if end.is_hardware else None
    return Source(end.block, Signal(end.sample_rate), antennas, not end.is_hardware, ledger)


def _recording(
    settings: GatewaySettings, log: Log, must_end: Callable[[], bool], stack: contextlib.ExitStack
) -> Source:
    watch = PipeWatch(settings.timeout, must_end)
    recording = stack.enter_context(
        open_antennas([settings.source], settings.format, log.warn, watch=watch)
    )
    watch.check()
    antennas = min(recording.count, limits.MAX_ANTENNAS)
    if settings.antennas is not None:
        if settings.antennas > antennas:
            raise ValueError(
                f"--antennas {settings.antennas} needs a radio, or a recording of as many "
                f"channels; {recording.name} has {recording.count}"
            )
        antennas = checks.integer("--antennas", settings.antennas, 1, antennas)
    is_pipe = formats.is_pipe(settings.source)
    chunks = (
        Chunk(np.atleast_2d(samples)[:antennas], seconds)
        for samples, seconds in itertools.takewhile(lambda _: is_pipe or not must_end(), recording)
    )
    block = ChunkSource(chunks, antennas)

    def check() -> None:
        watch.check()
        if block.error:
            raise block.error

    first = recording.recordings[0]
    return Source(block, recording.signal, antennas, not is_pipe, recording=first, check=check)


def _simulation(
    settings: GatewaySettings, must_end: Callable[[], bool], stack: contextlib.ExitStack
) -> Source:
    if settings.antennas not in (None, 1):
        raise ValueError(f"--antennas {settings.antennas} needs a radio; {settings.source} has one")
    rate = settings.sample_rate or soapy.USUAL_SAMPLE_RATE
    symbol_rate = settings.symbol_rate or DEFAULT_SYMBOL_RATE
    check_rates(rate, symbol_rate)
    span = span_for(settings.max_offset, symbol_rate, GATEWAY_MAX_OFFSET_HZ)
    scheme = aloha.Scheme.load(settings.scheme or DEFAULT_PRESET)
    channel = aloha.Channel(max_ppm=span / aloha.Channel().carrier_hz * 1e6)
    band = aloha.Population(scheme, rate, symbol_rate, load=0, ebn0_db=0, channel=channel)
    if settings.source == SIMULATED:
        take = _sensors(band, rate)
    else:
        shared = stack.enter_context(contextlib.closing(air.SharedAir(settings.source, rate, span)))

        def take(count: int) -> NDArray[np.complex64]:
            return shared.take(count) + np.float32(_NOISE_LEVEL) * band.take(count)[0]

    return Source(ChunkSource(_paced(take, rate, must_end), 1), Signal(rate), can_wait=True)


def _sensors(band: aloha.Population, sample_rate: float) -> Take:
    """Thermometers that report at random times."""
    rng = np.random.default_rng()

    def take(count: int) -> NDArray[np.complex64]:
        seconds = count / sample_rate
        for _ in range(rng.poisson(_SIMULATED_LOAD * seconds)):
            text = f"#{rng.integers(1000):03} {rng.normal(20, 3):.1f} C"
            payload = pad_text(text[: band.scheme.payload_bytes], band.scheme)
            start = band.time + rng.uniform(0, seconds)
            band.send(payload, start, rng.uniform(*_SIMULATED_EBN0_DB))
        return np.float32(_NOISE_LEVEL) * band.take(count)[0]

    return take


def _paced(take: Take, sample_rate: float, must_end: Callable[[], bool]) -> Iterator[Chunk]:
    count, due = math.ceil(_PIECE_SECONDS * sample_rate), time.monotonic()
    while not must_end():
        due += count / sample_rate
        samples = take(count)
        time.sleep(max(due - time.monotonic(), 0))
        yield Chunk(samples, None)
