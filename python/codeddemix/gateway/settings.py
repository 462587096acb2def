"""What a gateway is told."""

from dataclasses import dataclass
from typing import Any

from ..recordings.pipe_watch import DEFAULT_TIMEOUT

SIMULATED = "simulated"
PASSWORD_VARIABLE = "CODEDDEMIX_MQTT_PASSWORD"
# Ordinary crystals, which may differ by 20 ppm, at 915 MHz.
GATEWAY_MAX_OFFSET_HZ = 18_300.0


@dataclass(frozen=True)
class GatewaySettings:
    """The flags of `codeddemix gateway`, with underscores. None leaves the choice to the source."""

    source: str
    scheme: Any = None
    sample_rate: float | None = None
    symbol_rate: float | None = None
    format: str | None = None
    frequency: float | None = None
    gain: float = 30.0
    antenna: str | None = None
    antennas: int | None = None
    ppm: float = 0.0
    tuning_offset: float = 0.0
    swap_iq: bool = False
    max_offset: float | None = None
    max_drift: float = 0.0
    effort: str = "normal"
    threads: int | None = None
    keep_interference: bool = False
    timeout: float = DEFAULT_TIMEOUT
    messages: int = 0
    text: bool = False
    mqtt: str | None = None
    mqtt_password_file: str | None = None
    mqtt_ca: str | None = None
    mqtt_certificate: str | None = None
    http: str | None = None
