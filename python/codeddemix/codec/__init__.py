"""Messages to frames and back, on the ideal discrete channel."""

from .encoder import Codeword, Encoder
from .frame import Frame, Message
from .receiver import Receiver

__all__ = ["Codeword", "Encoder", "Frame", "Message", "Receiver"]
