"""One small flowgraph from payloads to messages, for `codeddemix doctor`."""

from gnuradio import gr

from ..blocks._support.faults import raise_faults
from ..blocks.bin_id_preamble import bin_id_preamble
from ..blocks.error_meter import error_meter
from ..blocks.gmac_channel import gmac_channel
from ..blocks.message_source import message_source
from ..blocks.receiver import receiver
from ..blocks.user_encoder import user_encoder
from ..scheme import Scheme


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
