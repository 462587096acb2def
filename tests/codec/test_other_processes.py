import multiprocessing
import pickle

import numpy as np
from gnuradio.codeddemix import Encoder, Receiver

from small_schemes import BINNED
from traffic import listed, traffic


def test_a_pool_forked_after_a_threaded_decode_decodes():
    sent = traffic(BINNED, 4, 8)
    receiver = Receiver(BINNED, threads=2)
    receiver.decode(sent.y)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert listed(pool.apply_async(receiver.decode, (sent.y,)).get(60)) == sent.sent
    assert listed(receiver.decode(sent.y)) == sent.sent


def test_a_pickle_keeps_the_options():
    options = {
        "channel": "fading",
        "threads": 3,
        "effort": "max",
        "deadline": 2.0,
        "min_confidence": 0.25,
        "demixing": "sic",
        "track_offsets": True,
    }
    copy = pickle.loads(pickle.dumps(Receiver(BINNED, **options)))
    assert {name: getattr(copy, name) for name in options} == options
    encoder = Encoder(BINNED)
    twin = pickle.loads(pickle.dumps(encoder))
    assert np.array_equal(twin.encode(bytes(8)), encoder.encode(bytes(8)))
