"""A gateway's status as Prometheus metrics."""

from collections.abc import Iterator

import prometheus_client
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from .status import GatewayStatus

# The version of the text format that `generate_latest` writes by default.
CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"


class Metrics:
    def __init__(self, status: GatewayStatus) -> None:
        self._status = status
        self._registry = prometheus_client.CollectorRegistry()
        self._registry.register(self)  # type: ignore[arg-type]
        prometheus_client.ProcessCollector(registry=self._registry)

    def text(self) -> bytes:
        return prometheus_client.generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        status = self._status
        counts, troubled = status.receiver.counts, status.troubled_seconds()
        for name, meaning, value in (
            ("messages", "Messages decoded.", status.messages),
            ("undecoded_bursts", "Bursts that were found and not decoded.", counts.undecoded),
            ("signal_seconds", "Signal decoded.", counts.samples / status.receiver.sample_rate),
            ("overloaded_seconds", "Signal with too many bursts.", troubled["overloaded"]),
            ("lowered_seconds", "Signal decoded at less effort.", troubled["at a lowered effort"]),
            ("shed_seconds", "Signal dropped to keep up.", troubled["shed"]),
            (
                "lost_seconds",
                "Signal known to be lost by the radio.",
                troubled["lost by the radio"],
            ),
            (
                "overflows",
                "The radio's overflows.",
                status.ledger.overflows if status.ledger else 0,
            ),
        ):
            yield CounterMetricFamily(f"codeddemix_{name}", meaning, value)
        for name, meaning, value in (
            ("backlog_seconds", "Signal that waits for the decoder.", status.live.waiting_seconds),
            ("noise_dbfs", "Noise in a band as wide as the chip rate.", status.noise_dbfs()),
            ("warnings", "Warnings that still hold.", len(status.log.current())),
        ):
            yield GaugeMetricFamily(f"codeddemix_{name}", meaning, value)
        for kind, name, meaning in (
            (CounterMetricFamily, "delivered", "Messages that an output has passed on."),
            (CounterMetricFamily, "dropped", "Messages that an output has dropped."),
            (GaugeMetricFamily, "waiting", "Messages in an output's queue."),
        ):
            family = kind(f"codeddemix_output_{name}", meaning, labels=["output"])
            for output in status.outputs:
                family.add_metric([output.name], getattr(output, name))
            yield family
