from collections.abc import Callable, Sequence
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

def hadamard_transform(values: NDArray[np.float32]) -> None: ...
def vector_targets() -> list[str]: ...
def vector_target() -> str: ...
def set_vector_target(name: str) -> None: ...

class Term:
    def __init__(self, section: int, coefficient: int) -> None: ...

class CodeSpec:
    def __init__(
        self,
        section_bits: int,
        information_sections: int,
        graph: Sequence[tuple[int, int]],
        message_bits: int,
        hashed: bool,
        amplitudes: Sequence[float],
        equations: Sequence[Sequence[Term]],
    ) -> None: ...

class OuterCode:
    def equations(self) -> list[list[tuple[int, int]]]: ...
    def multiply(self, a: int, b: int, /) -> int: ...
    def symbols(self, information: Sequence[int], /) -> list[int]: ...
    def sealed(self, symbols: Sequence[int], /) -> list[int]: ...
    def bin_of(self, symbols: Sequence[int], /) -> int: ...

class Codebook:
    def __init__(
        self, codes: Sequence[CodeSpec], samples: int, seed: int, gaussian: bool
    ) -> None: ...
    def code(self, index: int, /) -> OuterCode: ...
    def signal(self, words: Sequence[tuple[int, Sequence[int]]]) -> NDArray[np.float32]: ...

def forward(codebook: Codebook, group: int, state: NDArray[np.float32]) -> NDArray[np.float32]: ...
def adjoint(
    codebook: Codebook, group: int, residual: NDArray[np.float32]
) -> NDArray[np.float32]: ...
def stitch(
    code: OuterCode, beliefs: NDArray[np.float32], roots: int, list_size: int
) -> list[tuple[list[int], float]]: ...

class CheckNode:
    def __init__(self, section_bits: int, coefficients: Sequence[int]) -> None: ...
    def messages(self, weights: NDArray[np.float32]) -> NDArray[np.float32]: ...

class Effort:
    __members__: ClassVar[dict[str, Effort]]

class ListSettings:
    track_offsets: bool
    @staticmethod
    def at(effort: Effort) -> ListSettings: ...
    def validate(self) -> None: ...

class PaperSettings:
    def __init__(self, iterations: int, list_factor: int, list_extra: int) -> None: ...

class Knowledge:
    def __init__(
        self,
        users: Sequence[float],
        variances: Sequence[float],
        gain: float,
        ignored: Sequence[bool],
        erased: NDArray[np.bool_],
    ) -> None: ...

class Grounds:
    log_odds: float
    merit: float
    doubt: float

class DecodedWord:
    grounds: Grounds
    group: int
    word: list[int]
    score: float
    gains: list[complex]
    delay: float
    carrier_offset: float

class DecodeResult:
    words: list[DecodedWord]
    decoded: list[float]
    undecoded: list[float]
    gain: float
    residual_history: list[float]
    timed_out: bool
    cancelled: bool
    transforms: int
    stage_seconds: dict[str, float]
    noise_variances: list[float]

class GroupState:
    group: int
    observation: NDArray[np.float32]
    beliefs: NDArray[np.float32]

class Iteration:
    residual: NDArray[np.float32]
    groups: list[GroupState]
    searched: bool
    result: DecodeResult

class ListDecoder:
    def __init__(self, codebook: Codebook, fading: bool, threads: int, antennas: int) -> None: ...
    def decode(
        self,
        samples: NDArray[np.float32],
        knowledge: Knowledge,
        settings: ListSettings,
        seconds: float,
        cancelled: Callable[[], bool],
        watch: Callable[[Iteration], None] | None,
    ) -> DecodeResult: ...

class PaperDecoder:
    def __init__(self, codebook: Codebook, threads: int) -> None: ...
    def decode(
        self,
        samples: NDArray[np.float32],
        knowledge: Knowledge,
        settings: PaperSettings,
        seconds: float,
        cancelled: Callable[[], bool],
        watch: Callable[[Iteration], None] | None,
    ) -> DecodeResult: ...

MAX_OFFSET: float
MOST_DRIFT_STEPS: int

def drift_step(chips: int) -> float: ...
def draw(key: int, index: int) -> int: ...

class Waveform:
    chips: int
    def __init__(
        self, chords: Sequence[tuple[int, int]], seed: int, section_chips: int
    ) -> None: ...
    def symbols(self, payload: bytes, /) -> list[int]: ...
    def bits(self, payload: bytes, /) -> bytes: ...

class BurstMessage:
    payload: bytes
    start: float
    carrier: float
    drift: float
    snr: float
    gains: list[complex]

class Leftover:
    start: float
    noise: float
    misfit: bool

class StreamStatus:
    unexplained_chips: int
    misfits: int
    leftovers: list[Leftover]
    settled: float
    undecoded: int
    overloaded: bool
    overloaded_chips: int
    searched_chips: int
    candidates: int
    visits: int
    sweeps: int
    search_seconds: float
    visit_seconds: float

class StreamDecoder:
    def __init__(
        self,
        waveform: Waveform,
        antennas: int,
        max_offset: float,
        delay: int,
        threads: int,
        max_drift: float,
    ) -> None: ...
    def set_effort(self, effort: Effort) -> None: ...
    def push(self, samples: NDArray[np.complex64]) -> list[BurstMessage]: ...
    def flush(self) -> list[BurstMessage]: ...
    def status(self) -> StreamStatus: ...
