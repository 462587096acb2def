"""A stream of complex baseband to messages."""

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from .. import checks
from ..codec import Frame, Receiver
from ..codec.load import quotas
from ..codec.side_by_side import Delivery, OrderedWorker, ReceiverPool
from ..frontend.rates import DEFAULT_SYMBOL_RATE
from ..scheme import SchemeSource
from .air_frame import PILOT_SYMBOLS, RUN_SYMBOLS, AirFrame
from .burst import Burst
from .demodulator import Demodulator

CHANNELS = ("auto", "gmac", "fading")

# Bursts that may wait for a thread, so that none idles while the next is demodulated.
_QUEUE_LENGTH = 4

_Load = int | Sequence[int] | None


@dataclass(frozen=True, eq=False)
class Reception:
    """A burst, and the frame decoded from it."""

    burst: Burst
    frame: Frame


class StreamReceiver:
    """A `Demodulator` and a `Receiver`. It needs neither the number of users nor the gain.

    Args:
        channel: "gmac" for one transmitter, "fading" for a beacon and its devices, or "auto" for
            whichever each burst says. The other options are those of `Receiver`.
        users: As for `Receiver.decode`. Only the paper's algorithm must be told.
        tuning_offset_hz: As for `Demodulator`, and so is `remove_interference`.

    Attributes:
        counts: What it has met so far.
    """

    def __init__(
        self,
        scheme: SchemeSource,
        sample_rate: float,
        symbol_rate: float = DEFAULT_SYMBOL_RATE,
        *,
        channel: str = "auto",
        users: _Load = None,
        algorithm: str = "list",
        effort: str = "normal",
        deadline: float | None = None,
        min_confidence: float | None = None,
        threads: int | None = None,
        tuning_offset_hz: float = 0.0,
        remove_interference: bool = True,
    ) -> None:
        self._channel = checks.choice("channel", channel, CHANNELS)
        if algorithm == "paper" and channel == "auto":
            self._channel = "gmac"
        self._demodulator = Demodulator(
            scheme,
            sample_rate,
            symbol_rate,
            tuning_offset_hz=tuning_offset_hz,
            remove_interference=remove_interference,
        )
        self.scheme = self._demodulator.scheme
        self.counts = self._demodulator.counts
        self._users = users
        self._gain = gain_for(self._demodulator.air_frame, algorithm, users)
        options: dict[str, Any] = {"deadline": deadline, "min_confidence": min_confidence}
        self._receivers = ReceiverPool(
            functools.partial(_receiver, self.scheme, algorithm, effort=effort, **options)
        )
        usual = "fading" if channel == "fading" else "gmac"
        with self._receivers.borrowed(usual, threads) as first:  # refuses bad options now
            self._threads = first.threads
        self._delivery: Delivery[Burst, Frame] | None = None

    def push(self, samples: ArrayLike) -> list[Reception]:
        """Takes the next samples, at any scale, and decodes the bursts that they complete.

        Several antennas with a common clock give a row each.
        """
        return self._receptions(self._demodulator.push(samples))

    def flush(self) -> list[Reception]:
        """Ends the stream, with what there is of a burst that is cut short. Another may follow."""
        return self._receptions(self._demodulator.flush())

    @contextlib.contextmanager
    def side_by_side(self, deliver: Callable[[Reception], object]) -> Iterator[None]:
        """Within this `with` block, successive bursts are decoded at the same time.

        `push` and `flush` then return empty lists, and wait only while the decoders are behind.
        Another thread calls `deliver` with each reception, in order, as soon as it is ready. An
        exception there is raised by the next `push`. The end of the block waits for the last
        reception, unless Ctrl-C ends it.
        """
        if self._delivery is not None:
            raise RuntimeError("this receiver is already inside a side_by_side block")
        worker = OrderedWorker(self._decode, self._threads, _QUEUE_LENGTH)
        try:
            with Delivery(worker, lambda *done: deliver(self._reception(*done))) as self._delivery:
                yield
        finally:
            self._delivery = None

    def set_time(self, seconds: int, fraction: float = 0.0) -> None:
        """Gives the time of the next sample, as `rx_time` does. A jump forward is a dropout."""
        self._demodulator.set_time(seconds, fraction)

    def diagnosis(self) -> str:
        """Why nothing has been decoded, and what to try."""
        return self._demodulator.findings.diagnosis(self._channel)

    def _receptions(self, bursts: list[Burst]) -> list[Reception]:
        if self._delivery is None:
            return [self._reception(b, self._decode(b, self._threads)) for b in bursts]
        self._delivery.check()
        for burst in bursts:
            self._delivery.submit(burst)
        return []

    def _decode(self, burst: Burst, threads: int, cancel: threading.Event | None = None) -> Frame:
        channel = burst.arrival.channel if self._channel == "auto" else self._channel
        samples, erased = burst.samples(channel), burst.erased(channel)
        with self._receivers.borrowed(channel, threads) as receiver:
            return receiver.decode(samples, self._users, self._gain, cancel=cancel, erased=erased)

    def _reception(self, burst: Burst, frame: Frame) -> Reception:
        self.counts.add(frame)
        return Reception(burst, with_air_offsets(frame))


def _receiver(scheme: SchemeSource, algorithm: str, channel: str, **options: Any) -> Receiver:
    return Receiver(scheme, algorithm, channel, track_offsets=channel == "fading", **options)


def gain_for(air_frame: AirFrame, algorithm: str, users: _Load) -> float | None:
    """The gain to tell the decoder: none, but for the paper's, which cannot find it."""
    quotas(air_frame.scheme, users)  # refuses a bad load
    if algorithm != "paper":
        return None
    if users is None:
        raise ValueError(
            "algorithm = 'paper' needs the gain, which a burst gives only for a known load; "
            "give users, or use 'list'"
        )
    return air_frame.expected_gain(users)


def with_air_offsets(frame: Frame) -> Frame:
    """Carrier offsets in cycles per symbol of air time, of which the decoder sees no pilots."""
    if not any(message.carrier_offset for message in frame.messages):
        return frame
    share = RUN_SYMBOLS / (RUN_SYMBOLS + PILOT_SYMBOLS)
    messages = [
        dataclasses.replace(message, carrier_offset=message.carrier_offset * share)
        for message in frame.messages
    ]
    return dataclasses.replace(frame, messages=messages)
