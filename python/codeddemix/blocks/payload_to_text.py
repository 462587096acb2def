"""Payloads to text that is safe to show."""

import pmt

from ..payloads import printable_text
from ._support import pmts
from ._support.block import Block


class payload_to_text(Block):
    """Takes PDUs on `pdus`, drops their zero padding, and escapes whatever is not text.

    `text` has each as a symbol, and `lines` as a PDU that ends in a line feed. GNU Radio never
    frees a symbol, so long runs should use `lines` alone.
    """

    def __init__(self) -> None:
        super().__init__("payload_to_text", None, None)
        self.add_message_input("pdus", self._receive)
        self.add_message_output("text")
        self.add_message_output("lines")

    def _receive(self, pdu: pmts.Pmt) -> None:
        with self.refusing():
            text = printable_text(pmts.payload_of(pdu))
            if not pmt.is_null(self.message_subscribers(pmt.intern("text"))):
                self.publish("text", pmt.intern(text))
            self.publish("lines", pmts.pdu(text.encode() + b"\n", pmt.car(pdu)))
