"""Which flags would find a burst in an excerpt of the samples."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

from ...recordings import Recording
from ...recordings.samples import RAW_TYPES
from .excerpts import MOST_SAMPLES
from .survey import (
    SAME_RATE,
    USUAL_RATES,
    Advice,
    Budget,
    FoundSignal,
    SettingsSurvey,
    Tuning,
    roundest,
)

# Other settings must gain this much, to be named as the cause.
_CLEARLY_BETTER_DB = 3.0
# Settings that give a burst this clean are right.
_AMPLE_SNR_DB = 15.0
_ROUND_RATE = 6e-5

_Samples = NDArray[np.complex64]


@dataclasses.dataclass(frozen=True)
class SettingsSearch:
    """Tries other sample types, rates and frequencies, and words what it finds.

    Attributes:
        survey: Makes what finds one mode's bursts in some samples.
        advice: What else than the rates must change, for that mode to hear a signal.
        recording: Where the samples come from, if that is a file or a pipe.
    """

    tuning: Tuning
    survey: Callable[[_Samples, Budget], SettingsSurvey]
    advice: Callable[[FoundSignal], Iterable[Advice]]
    recording: Recording | None = None

    def run(self, excerpts: Iterable[_Samples], budget: Budget) -> str | None:
        """The cause and the flags that mend it, or None if no other settings find a burst."""
        for samples in excerpts:
            if not budget.is_spent() and (found := self._advice_for(samples, budget)):
                return found
        return None

    def _advice_for(self, samples: _Samples, budget: Budget) -> str | None:
        settings = self.tuning.sample_rate, self.tuning.offset_hz
        survey = self.survey(samples, budget)
        as_given = survey.at(*settings)
        least = as_given.snr_db + _CLEARLY_BETTER_DB if as_given else -math.inf
        advice = self.worded(as_given) if as_given else None
        if as_given and as_given.certain:
            return advice
        certain = False
        # A strong burst shows faintly through some wrong settings too, so the best one counts.
        for other, words in self._other_readings(samples):
            if budget.is_spent():
                break
            if (found := self.survey(other, budget).at(*settings)) and found.snr_db > least:
                advice = f"{words}, which finds a burst with SNR {found.snr_db:.1f} dB."
                least, certain = found.snr_db + _CLEARLY_BETTER_DB, found.certain
        found = survey.search(*settings, least) if least < _AMPLE_SNR_DB and not certain else None
        return (self.worded(found) if found else None) or advice

    def _other_readings(self, samples: _Samples) -> Iterator[tuple[_Samples, str]]:
        if self.recording is None or not self.recording.layout.raw:
            return
        layout = self.recording.layout
        data = layout.sample_type.encode(samples)  # the bytes as they came
        skipped = layout.segments[0].header_bytes + self.recording.skipped_bytes
        # Integers never pass for floats.
        surely_floats = layout.sample_type.is_float and _is_sane(samples)
        for name, kind in RAW_TYPES.items():
            same = kind == layout.sample_type
            for skip in range(1, kind.size) if same else [0]:
                count = min((len(data) - skip) // kind.size, MOST_SAMPLES)
                if count <= 0 or (surely_floats and not kind.is_float):
                    continue
                if not _is_sane(other := kind.decode(data[skip : skip + count * kind.size])):
                    continue
                if same:
                    cause = "the bytes are out of step, as after a header or lost bytes"
                    yield other, f"{cause}; give --skip-bytes {(skipped + skip) % kind.size}"
                else:
                    yield other, f"the samples are of another type; give --format {name}"

    def worded(self, found: FoundSignal) -> str | None:
        given = self.tuning
        factor = found.sample_rate / given.sample_rate
        # Only the ratio of the two rates can be measured, so either may be the wrong one.
        rates = [
            ("sample", _round_rate(found.sample_rate), found.tuning_offset_hz),
            ("symbol", _round_rate(given.symbol_rate / factor), found.tuning_offset_hz / factor),
        ]
        recorded = self.recording and self.recording.signal.sample_rate == given.sample_rate
        is_round = float(f"{rates[1][1]:.3g}") == rates[1][1]
        if is_round and (recorded or rates[0][1] / 1e6 not in USUAL_RATES):
            rates.reverse()
        (kind, rate, offset), (other_kind, other_rate, _) = rates
        causes, flags, aside = [], [], ""
        if abs(factor - 1) > SAME_RATE:
            causes.append(
                f"the {kind} rate is wrong, as no burst fits at {given.sample_rate:.10g} samples "
                f"and {given.symbol_rate:.10g} symbols per second"
            )
            flags.append(f"--{kind}-rate {rate:.10g}")
            aside = f" If the {kind} rate was right, the {other_kind} rate is {other_rate:.10g}."
        spread = found.spread_hz / (factor if kind == "symbol" else 1)
        scaled = dataclasses.replace(found, tuning_offset_hz=offset, spread_hz=spread)
        for advice in self.advice(scaled):
            causes.append(advice.cause)
            flags.append(advice.flag)
            aside += advice.aside
        if not flags:
            return None
        return (
            f"{', and '.join(causes)}; give {' '.join(flags)}, which finds a burst with SNR "
            f"{found.snr_db:.1f} dB.{aside}"
        )


def _is_sane(samples: _Samples) -> bool:
    """Misread floats have random exponents."""
    sizes = np.abs(samples.view(np.float32)[::5])
    return bool(np.mean((sizes == 0) | ((sizes > 1e-12) & (sizes < 1e9))) > 0.9)


def _round_rate(rate: float) -> float:
    return roundest(rate, _ROUND_RATE * rate)
