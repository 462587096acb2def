"""What the receiver returns."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Message:
    """One decoded message.

    Attributes:
        bin: The bin that it came in; that of its first part where it has several.
        confidence: The probability that it was really sent. The paper's receiver gives the
            geometric mean of its sections' beliefs instead, which ranks but is not calibrated.
        gain: The factor on `Encoder.encode(payload)` in the frame; complex with fading.
        delay: How late it came, in symbols. Only `track_offsets` measures it.
        carrier_offset: In cycles a symbol. Only `track_offsets` measures it.
    """

    payload: bytes
    user_class: int
    bin: int
    confidence: float
    gain: float | complex
    delay: float = 0.0
    carrier_offset: float = 0.0


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame's list, and what the receiver learnt on the way, in the scale of its input.

    Attributes:
        messages: Most likely first, each one once.
        occupancy: Estimated users in each of `Scheme.groups`: from the bin-ID preamble where the
            receiver used it, or else from the data.
        gain: As given or estimated. With fading, the root mean square over the messages.
        noise_variance: For each real sample, of what the receiver could not explain.
        residual_history: That variance (the paper's tau squared) at first and after each iteration.
        time: Seconds spent decoding.
        timed_out: The deadline came first, so the list holds what had been found by then.
        cancelled: Likewise for the caller's `cancel` event.
        overloaded: The frame holds many more users than the receiver could recover.
        transforms: Walsh-Hadamard transforms done.
        stage_times: Seconds in each stage of the core.
    """

    messages: list[Message]
    occupancy: NDArray[np.float64]
    gain: float
    noise_variance: float
    residual_history: NDArray[np.float64]
    time: float
    timed_out: bool = False
    cancelled: bool = False
    overloaded: bool = False
    transforms: int = 0
    stage_times: dict[str, float] = field(default_factory=dict)
