"""A way for a block to publish once its input has ended."""

import functools
from collections.abc import Sequence

from ._block import Block


class Relay(Block):
    """Passes on what `publisher` publishes on `ports`, including what it does in `on_end`.

    GNU Radio tells a block's subscribers that it is done before it tells the block. So a
    hierarchical block puts this between the two, and it ends only when the publisher has stopped.
    """

    def __init__(self, publisher: Block, ports: Sequence[str]) -> None:
        super().__init__("relay", None, None)
        self._publisher = publisher
        for port in ports:
            self.add_message_input(port, functools.partial(self.publish, port))
            self.add_message_output(port)

    def on_last_message(self) -> None:
        self._publisher.stopped.wait()
        self._take()
        while self._inbox:
            port, message, _ = self._inbox.pop()
            self.publish(port, message)
