"""A gateway's flowgraph: the source, the receiver, and the lines that come out."""

import itertools
import threading
from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from .. import aloha
from ..blocks import raise_faults
from ..blocks.aloha_receiver import ReceiverBlock
from ..diagnosis.aloha import NOTHING_YET
from ..frontend.rates import DEFAULT_SYMBOL_RATE, check_frequency, check_rates
from ..listening import json_lines
from ..listening.aloha_listener import receiver_for
from ..listening.diagnosing_receiver import DiagnosingReceiver
from ..listening.other_settings.survey import Tuning
from ..scheme.aloha import DEFAULT_PRESET
from .clock import WallClock
from .ends import Inlet, Outlet
from .log import Log
from .outputs import Output
from .settings import GATEWAY_MAX_OFFSET_HZ, GatewaySettings
from .sources import Source
from .status import GatewayStatus, RecentMessage

_FIELDS = ("time", "carrier_offset_hz", "carrier_drift_hz_per_s", "ebn0_db")
_STOP_SECONDS = 3.0


class GatewayGraph:
    """Starting and stopping happen on threads, because a driver may hang in either.

    Attributes:
        is_complete: It has listed as many messages as were asked for.
    """

    def __init__(
        self, settings: GatewaySettings, source: Source, outputs: Sequence[Output], log: Log
    ) -> None:
        self._settings, self._outputs, self._log = settings, outputs, log
        self.receiver = receiver = _tuned_receiver(settings, source)
        block = ReceiverBlock(receiver, source.antennas, not source.can_wait, warn=log.warn)
        self.status = GatewayStatus(
            settings.source, receiver, block.live, source.ledger, outputs, log
        )
        self._clock = WallClock()
        self._is_dated = bool(source.recording and source.recording.layout.date)
        self.inlet = Inlet(source.antennas, block.live, self._clock, source.ledger)
        self._outlet = Outlet(self._forward)
        self._graph = gr.top_block()
        for port in range(source.antennas):
            self._graph.connect((source.block, port), (self.inlet, port), (block, port))
        self._graph.msg_connect(block, "messages", self._outlet, "in")
        self._starting = threading.Thread(target=self._graph.start, daemon=True)
        self.is_complete = False

    def start(self) -> None:
        self._starting.start()

    @property
    def has_started(self) -> bool:
        return not self._starting.is_alive()

    def has_finished(self, timeout: float) -> bool:
        """Waits that long for the last message. It raises a block's fault."""
        raise_faults()
        return self._outlet.finished.wait(timeout)

    def stop(self) -> bool:
        """False if a driver does not let go."""

        def stop_and_wait() -> None:
            self._graph.stop()
            self._graph.wait()

        stopping = threading.Thread(target=stop_and_wait, daemon=True)
        stopping.start()
        stopping.join(_STOP_SECONDS)
        return not stopping.is_alive()

    def _forward(
        self, listed: dict[str, Any], messages: list[tuple[bytes, dict[str, Any]]]
    ) -> None:
        most, recent = self._settings.messages, []
        if messages and not self.status.messages:
            self._log.withdraw(NOTHING_YET)
        for payload, details in itertools.islice(
            messages, most - self.status.messages if most else None
        ):
            fields = {key: details[key] for key in _FIELDS}
            fields["gains"] = [float(abs(gain)) for gain in details["gains"]]
            fields["unix_time"] = when = self._unix_time(details["time"])
            line = json_lines.line(payload, fields, text=self._settings.text)
            for output in self._outputs:
                output.put(line)
            recent.append(
                RecentMessage(when, payload, fields["carrier_offset_hz"], fields["ebn0_db"])
            )
        self._unix_time(listed["end_time"])  # so that a quiet band's arrivals are forgotten too
        self.status.add(recent)
        self.is_complete = 0 < most <= self.status.messages

    def _unix_time(self, stream_time: float) -> float:
        by_arrival = self._clock.unix_time(stream_time)
        return stream_time if self._is_dated else by_arrival


def _tuned_receiver(settings: GatewaySettings, source: Source) -> DiagnosingReceiver:
    signal = source.signal
    chosen: Any = settings.scheme or signal.scheme or DEFAULT_PRESET
    scheme = aloha.Scheme.load(chosen)
    # A radio says which rate it has really reached, but a recording's may be overridden.
    rate = (source.recording and settings.sample_rate) or signal.sample_rate
    if not rate:
        name = source.recording.name if source.recording else settings.source
        raise ValueError(f"{name} does not record its sample rate; give --sample-rate HZ")
    symbol_rate = settings.symbol_rate or signal.symbol_rate or DEFAULT_SYMBOL_RATE
    check_rates(rate, symbol_rate)
    frequency = signal.frequency_hz
    if settings.frequency is not None:
        frequency = check_frequency("--frequency", settings.frequency, symbol_rate)
    tuning = Tuning(rate, symbol_rate, settings.tuning_offset, frequency).corrected(settings.ppm)
    usual_span = max(GATEWAY_MAX_OFFSET_HZ, signal.max_offset_hz or 0)
    return receiver_for(settings, scheme, tuning, source.recording, usual_span, source.antennas)
