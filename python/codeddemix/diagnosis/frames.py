"""Why synchronous bursts gave no message."""

from dataclasses import dataclass, field
from typing import Protocol

from ..text import counted
from .samples import HARMFUL_LOSS, SampleFindings

# Two bits per symbol at an Eb/N0 of 7 dB: above this Es/N0 the noise is not what is wrong.
_AMPLE_SNR_DB = 10.0


class BurstQuality(Protocol):
    """The part of a `radio.Arrival` that a diagnosis reads."""

    @property
    def channel(self) -> str: ...
    @property
    def snr_db(self) -> float: ...
    @property
    def erased_share(self) -> float: ...
    @property
    def excised_share(self) -> float: ...


@dataclass
class FrameFindings(SampleFindings):
    """What the demodulator has seen of bursts.

    Attributes:
        reach_hz: How far from the tuning offset it finds a carrier.
        best: The burst with the highest SNR.
    """

    reach_hz: float = 0.0
    other_presets: set[str] = field(default_factory=set)
    best: BurstQuality | None = None

    def diagnosis(self, channel: str = "auto") -> str:
        """Why nothing decoded, and what to try. `channel` is what the frames were decoded as."""
        counts = self.counts
        if counts.messages:
            return f"nothing is wrong: {counted(counts.messages, 'message')} decoded"
        causes = self.input_causes()
        spoilt = bool(causes)  # and so weakness proves nothing
        bursts = self._burst_causes(spoilt)
        if self.best is not None:
            causes += [*bursts, self._frame_cause(self.best, channel, spoilt)]
        else:
            causes += bursts or [self._absence(), *([] if spoilt else self.interference())]
        return ". Also, ".join(causes) + "."

    def _burst_causes(self, spoilt: bool) -> list[str]:
        counts = self.counts
        other = " or ".join(map(repr, sorted(self.other_presets))) or "no preset of this release"
        strong = spoilt or (self.best is not None and self.best.snr_db >= _AMPLE_SNR_DB)
        weak = "too weak to follow; check the rates, and then add gain or transmit power"
        texts = (
            (
                counts.other_scheme,
                f"of another scheme ({other}), not {self.scheme!r}; give both ends the same one",
            ),
            (counts.weak, "that could not be followed" if strong else weak),
            (
                counts.broken,
                "broken midway, by lost samples or by a clock that is over 150 ppm off; check that "
                f"the sample rate is exactly {self.sample_rate:.10g}, and that the host keeps up",
            ),
            (counts.truncated, "cut short by the end of the samples; record for longer"),
        )
        return [f"found {counted(count, 'burst')} {text}" for count, text in texts if count]

    def _frame_cause(self, best: BurstQuality, channel: str, spoilt: bool) -> str:
        found = (
            f"found {counted(self.counts.frames, 'burst')}, at best with SNR {best.snr_db:.1f} dB"
        )
        if channel not in ("auto", best.channel):
            sender = "a beacon" if best.channel == "fading" else "one transmitter"
            return f"{found}, but from {sender}; set the channel to {best.channel!r}"
        if best.erased_share > HARMFUL_LOSS:
            return (
                f"{found}, but {best.erased_share:.0%} of it was lost, to missing samples, the "
                "recording's start or end, interference, or a sample rate that is not exactly "
                f"{self.sample_rate:.10g}"
            )
        if best.excised_share > HARMFUL_LOSS:
            return (
                f"{found}, but interference took {best.excised_share:.0%} of its band; try another "
                "frequency"
            )
        if best.channel == "fading":
            return (
                f"{found}, from a beacon, but no device; they are silent, too weak, too many, or "
                "off its frame times or carrier"
            )
        if best.snr_db >= _AMPLE_SNR_DB:
            if self.counts.overloaded:
                return (
                    f"{found}, which is ample, but with too many users for the scheme; send fewer "
                    "per frame, or choose a scheme for more"
                )
            return (
                f"{found}, which is ample; the frames held no users or far too many, or the "
                "deadline or the least confidence is too strict"
            )
        if spoilt:
            return found
        if self.counts.overloaded:
            return f"{found}, too weak for so many users; send fewer per frame, or raise the SNR"
        return f"{found}, too weak for their users, or without any; raise the SNR"

    def _absence(self) -> str:
        return self.too_little() or (
            "no burst found; the signal is absent or too weak (under -14 dB), its carrier is over "
            f"{self.reach_hz:.6g} Hz from the tuning offset, or its rates "
            f"are not {self.rates}"
        )
