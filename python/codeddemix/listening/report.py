"""Where decoding puts its messages and its words."""

from collections.abc import Sequence

from ..scheme import AlohaScheme, Scheme
from .listener import DecodedMessage


class Report:
    """Keeps all that decoding gives. For a stream that has no end, replace methods in a subclass.

    They may be called from another thread than the one that reads the samples.

    Attributes:
        warnings: What went wrong on the way.
        notes: The other lines of `codeddemix decode`: its progress, its totals and, if nothing was
            decoded, why not.
    """

    def __init__(self) -> None:
        self.messages: list[DecodedMessage] = []
        self.warnings: list[str] = []
        self.notes: list[str] = []

    def deliver(self, messages: Sequence[DecodedMessage]) -> None:
        self.messages += messages

    def warn(self, text: str) -> None:
        self.warnings.append(text)

    def note(self, text: str) -> None:
        self.notes.append(text)

    def begin(self, scheme: Scheme | AlohaScheme, samples: int | None) -> None:
        """Decoding starts, on so many samples if that is known."""

    def advance(self, samples: int) -> None:
        """So many more samples have been read."""

    def must_end(self) -> bool:
        """With `live`, True ends the stream as if its pipe had been closed."""
        return False

    def end(self) -> None:
        """The last sample has been decoded, or decoding was interrupted."""
