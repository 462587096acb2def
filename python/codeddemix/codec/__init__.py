"""Messages to frames and back, on the ideal discrete channel."""

from .encoder import Codeword, Encoder
from .frame import Frame, Message, ReceiverState
from .receiver import Receiver
from .settings import ListSettings, SearchSettings

__all__ = [
    "Codeword",
    "Encoder",
    "Frame",
    "ListSettings",
    "Message",
    "Receiver",
    "ReceiverState",
    "SearchSettings",
]
