"""From a recording or a pipe to messages and warnings, in either mode."""

from .decoding import decode
from .listener import DecodedMessage, Options
from .report import Report

__all__ = ["DecodedMessage", "Options", "Report", "decode"]
