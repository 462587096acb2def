"""Why unsynchronised devices gave no message."""

import re
from dataclasses import dataclass

from ..text import counted
from .samples import SampleFindings
from .troubles import Values, total

NOTHING_YET = "nothing is decoded so far"
BEHIND_THE_SOURCE = (
    "samples come faster than they can be decoded; check that the source is live and has this "
    "sample rate, or lower --max-offset."
)
NOT_LISTED_YET = (
    "the settings are right, but a message is listed only once half a second of signal has "
    "followed it, or the stream has ended."
)

# What each flag of `codeddemix decode` is called in the receiver block.
_PARAMETERS = {
    "--swap-iq": "a Complex Conjugate block before the receiver",
    "--effort max": 'effort="max"',
    "--max-offset": "max_offset_hz",
    "--max-drift": "max_drift_hz_per_s",
    "--tuning-offset": "tuning_offset_hz",
    "--sample-rate": "sample_rate",
    "--symbol-rate": "symbol_rate",
    "--scheme": "scheme",
}


@dataclass
class AlohaFindings(SampleFindings):
    """Its diagnosis takes what the receiver has counted."""

    def diagnosis(self, values: Values) -> str:
        """For a stream in which no other settings found a burst either."""
        causes = self.input_causes()
        if unusable := self.too_little():
            causes.append(unusable)
        elif values["overloaded_seconds"] and not causes:
            causes.append(
                f"the band was overloaded for {values['overloaded_seconds']:.3g} s, with more "
                "bursts than could be decoded; send fewer, add an antenna, or try --effort max"
            )
        elif values["undecoded"]:
            causes.append(
                f"found {counted(values['undecoded'], 'burst')} that could not be decoded; likely "
                "causes are an Eb/N0 under 2 dB, lost samples, a carrier that moves, and a wrong "
                "modulation index"
            )
        elif values["unexplained_seconds"]:
            causes.append(total("unexplained_seconds", values))
        else:
            causes.append(
                "no burst found; the devices are silent or too weak, their carriers are over "
                f"{values['max_offset_hz']:g} Hz from the tuning offset or move quickly, the "
                f"scheme is not {self.scheme!r}, or the rates are not {self.rates}"
            )
        return ". Also, ".join(causes + self.interference()) + "."


def in_block_terms(text: str) -> str:
    """A warning that names flags, with the receiver block's parameters in their place."""
    text = re.sub(
        "give .*?, which", lambda flags: re.sub("(?<!give) --", " and --", flags[0]), text
    )
    for flag, parameter in _PARAMETERS.items():
        text = re.sub(rf"{flag}[ =](?=-?\d|aloha-)", f"{parameter}=", text)
        text = text.replace(flag, parameter)
    return text
