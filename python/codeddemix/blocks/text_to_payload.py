"""Typed text to payloads."""

import pmt

from ..payloads import pad_text
from ..scheme import AlohaScheme, SchemeSource, load_any
from ._support import parameters, pmts
from ._support.block import Block


class text_to_payload(Block):
    """Takes symbols or PDUs on `text`, and gives each line on `pdus`, padded with zeros.

    Blank lines are skipped. A line that does not fit is reported and counted in
    `messages_refused`; it is never cut.
    """

    def __init__(self, scheme: SchemeSource | AlohaScheme, user_class: int = 0) -> None:
        super().__init__("text_to_payload", None, None)
        self.scheme = load_any(scheme)
        self._index = parameters.class_index(self.scheme, user_class)
        self._user_class = parameters.user_classes(self.scheme)[self._index]
        self.add_message_input("text", self._receive)
        self.add_message_output("pdus")

    def _receive(self, message: pmts.Pmt) -> None:
        with self.refusing():
            if pmt.is_symbol(message):
                self._publish_lines(pmt.symbol_to_string(message).encode(), None)
            else:
                self._publish_lines(pmts.payload_of(message), pmt.car(message))

    def _publish_lines(self, text: bytes, metadata: pmts.Pmt) -> None:
        metadata = pmts.to_dict({"user_class": self._index}, metadata)
        for line in filter(None, text.splitlines()):
            with self.refusing():
                self.publish("pdus", pmts.pdu(pad_text(line, self._user_class), metadata))
