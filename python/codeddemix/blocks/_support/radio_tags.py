"""The tags that radios read and write: the bounds of bursts, and times."""

from collections.abc import Callable

import numpy as np
import pmt
from numpy.typing import NDArray

from .block import Block
from .buffering import Outbox
from .pmts import Pmt, describe

TX_TIME = pmt.intern("tx_time")
RX_TIME = pmt.intern("rx_time")
TX_SOB = pmt.intern("tx_sob")
TX_EOB = pmt.intern("tx_eob")
PACKET_LEN = pmt.intern("packet_len")


def time_to_pmt(time: tuple[int, float]) -> Pmt:
    """As UHD has it. A time before 0, which it cannot hold, goes in the fraction."""
    seconds, fraction = time
    whole = max(seconds, 0)
    return pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(seconds - whole + fraction))


def time_from_pmt(value: Pmt) -> tuple[int, float]:
    if pmt.is_tuple(value) and pmt.length(value) == 2:
        seconds, fraction = pmt.tuple_ref(value, 0), pmt.tuple_ref(value, 1)
        if (pmt.is_uint64(seconds) or pmt.is_integer(seconds)) and pmt.is_real(fraction):
            return pmt.to_python(seconds), pmt.to_double(fraction)
    raise ValueError(f"the time {describe(value)} must be a tuple of whole seconds and a fraction")


def feed(
    block: Block,
    samples: NDArray[np.complex64],
    push: Callable[[NDArray[np.complex64]], None],
    set_time: Callable[[int, float], None],
) -> None:
    """Consumes `samples`, and passes them on in order with the first input's `rx_time` tags."""
    first, count, done = block.nitems_read(0), samples.shape[-1], 0
    tags = block.get_tags_in_range(0, first, first + count, RX_TIME)
    for tag in sorted(tags, key=lambda tag: tag.offset):
        push(samples[..., done : tag.offset - first])
        done = tag.offset - first
        try:
            set_time(*time_from_pmt(tag.value))
        except ValueError as error:
            block.warn(f"rx_time tag ignored: {error}")
    push(samples[..., done:])
    block.consume_each(count)


def zeros(count: int) -> NDArray[np.complex64]:
    """Silence that takes no memory, however long it is."""
    return np.broadcast_to(np.complex64(0), count)


def put(
    outbox: Outbox,
    burst: NDArray[np.complex64],
    silence: int = 0,
    time: Pmt = None,
    delimited: bool = True,
) -> None:
    """Queues a burst and `silence` zeros. With `delimited`, tags make one packet of the two."""
    tags = [] if time is None else [(TX_TIME, time)]
    if delimited:
        tags += [(TX_SOB, pmt.PMT_T), (PACKET_LEN, pmt.from_long(burst.size + silence))]
    outbox.put(burst if silence else burst[:-1], tags)
    if silence > 1:
        outbox.put(zeros(silence - 1))
    outbox.put(zeros(1) if silence else burst[-1:], [(TX_EOB, pmt.PMT_T)] if delimited else [])
