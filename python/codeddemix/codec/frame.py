"""What the receiver returns."""

from dataclasses import dataclass, field
from typing import Any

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
        carrier_offset: In cycles per symbol. Only `track_offsets` measures it.
        gains: The gain at each antenna. `gain` is the first of them.
    """

    payload: bytes
    user_class: int
    bin: int
    confidence: float
    gain: float | complex
    delay: float = 0.0
    carrier_offset: float = 0.0
    gains: tuple[float | complex, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "gains", (self.gain, *self.gains[1:]))


@dataclass(frozen=True, eq=False)
class Frame:
    """One frame's list, and what the receiver learnt on the way, in the scale of its input.

    Attributes:
        messages: Most likely first, each one once.
        occupancy: Estimated users in each of `Scheme.groups`: from the bin-ID preamble where the
            receiver used it, or else from the data.
        gain: As given or estimated. With fading, the root mean square over messages and antennas.
        noise_variance: Of what the receiver could not explain, per real sample. It is the
            mean over antennas, and leaves out erased samples.
        residual_history: That variance (the paper's tau squared) at first and after each iteration.
        time: Seconds spent decoding.
        timed_out: The deadline came first, so the list holds what had been found by then.
        cancelled: The caller's `cancel` event ended it, with the same result.
        overloaded: At least 10 users, and at least half of all users, were not recovered.
        transforms: Walsh-Hadamard transforms done.
        stage_times: Seconds in each stage of the core.
        noise_variances: The noise variance at each antenna.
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
    noise_variances: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class ReceiverState:
    """The receiver after one iteration of AMP, in the scale of its input. The arrays are copies.

    If the input had a row per antenna, so do `residual` and each of `observations`. Words that have
    been accepted are cancelled, and so show in neither the observations nor the beliefs.

    Attributes:
        iteration: Counts from 1 in each frame.
        residual: What the estimates leave of the data (the frame after its preamble), with the
            Onsager term.
        noise_variance: That of the residual, for each real sample (the paper's tau squared).
        gain: As given or estimated so far.
        observations: For each group in this pass, by its index in `Scheme.groups`, the effective
            observation r as [sections, 2 ** section_bits].
        beliefs: Likewise, the probability that each entry is in use.
        searched: Whether the iteration included a search for words.
        messages: The list so far, of the classes in this pass. The paper's receiver has none yet.
    """

    iteration: int
    residual: NDArray[Any]
    noise_variance: float
    gain: float
    observations: dict[int, NDArray[Any]]
    beliefs: dict[int, NDArray[np.float32]]
    searched: bool
    messages: list[Message]
