"""The files around a radio: I/Q recordings in the usual formats, and lists of messages."""

from .antennas import Antennas, open_antennas
from .message_lists import read_messages
from .reading import open_recording
from .recording import Chunk, Recording, Signal
from .writing import write_recording

__all__ = [
    "Antennas",
    "Chunk",
    "Recording",
    "Signal",
    "open_antennas",
    "open_recording",
    "read_messages",
    "write_recording",
]
