"""Messages to frames and back, on the ideal discrete channel."""

from .encoder import Codeword, Encoder
from .frame import Frame, Message, ReceiverState
from .outer_code import OuterCode
from .receiver import Receiver
from .sensing import Sensing
from .settings import ListSettings, SearchSettings

__all__ = [
    "Codeword",
    "Encoder",
    "Frame",
    "ListSettings",
    "Message",
    "OuterCode",
    "Receiver",
    "ReceiverState",
    "SearchSettings",
    "Sensing",
]
