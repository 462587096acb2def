"""Why unsynchronised devices gave no message."""

from dataclasses import dataclass

from ..text import counted
from .samples import SampleFindings


@dataclass
class AlohaFindings(SampleFindings):
    """Its diagnosis takes what the receiver has counted."""

    max_offset_hz: float = 0.0

    def diagnosis(self, undecoded: int, overloaded_seconds: float) -> str:
        causes = self.input_causes()
        settings = (
            f"carriers are over {self.max_offset_hz:g} Hz from the tuning offset, the "
            f"scheme is not {self.scheme!r}, or the rates are not {self.rates}"
        )
        if unusable := self.too_little():
            causes.append(unusable)
        elif overloaded_seconds and not causes:
            causes.append(
                f"the band was overloaded for {overloaded_seconds:.3g} s, with more bursts "
                "than could be decoded; send fewer, add an antenna, or try --effort max. It looks "
                f"the same if the {settings}"
            )
        elif undecoded:
            causes.append(
                f"found {counted(undecoded, 'burst')} that could not be decoded; a burst "
                "needs an Eb/N0 of about 2 dB, no lost samples, and an accurate modulation index"
            )
        else:
            causes.append(f"no burst found; the devices are silent or too weak, their {settings}")
        return ". Also, ".join(causes + self.interference()) + "."


BEHIND_THE_SOURCE = (
    "samples come faster than they can be decoded; check that the source is live and has this "
    "sample rate, or lower --max-offset."
)


def without_samples(seconds: float, undecoded: int, max_offset_hz: float) -> str:
    """For a receiver whose samples were not inspected."""
    return (
        f"nothing was decoded in {seconds:.1f} s of signal, with {counted(undecoded, 'burst')} "
        "detected. Check the scheme, both rates, and that the carriers are within max_offset_hz = "
        f"{max_offset_hz:g}"
    )
