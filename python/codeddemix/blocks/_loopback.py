"""One small flowgraph from payloads to messages, for `codeddemix doctor`."""

from gnuradio import gr

from ..scheme import Scheme
from ._faults import raise_faults
from .bin_id_preamble import bin_id_preamble
from .error_meter import error_meter
from .gmac_channel import gmac_channel
from .message_source import message_source
from .receiver import receiver
from .user_encoder import user_encoder


def recovered(users: int, ebn0_db: float) -> int:
    """How many of one frame's messages come back, on the default scheme."""
    scheme = Scheme.load()
    source, encoder = message_source(scheme, users=users, frames=1), user_encoder(scheme)
    channel, decoder = gmac_channel(scheme, ebn0_db), receiver(scheme, users)
    meter = error_meter(scheme)
    top_block = gr.top_block()
    top_block.msg_connect(source, "messages", encoder, "in")
    top_block.connect(encoder, bin_id_preamble(scheme), channel, decoder)
    top_block.msg_connect(channel, "sent", meter, "sent")
    top_block.msg_connect(decoder, "messages", meter, "decoded")
    top_block.run()
    raise_faults()
    return int(meter.recovered.sum())
