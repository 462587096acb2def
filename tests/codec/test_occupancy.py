import numpy as np
import pytest
from gnuradio.codeddemix import Encoder, Scheme, UserClass
from gnuradio.codeddemix.codec.load import estimate_occupancy, quotas

from small_schemes import TWO_CLASS
from traffic import traffic


def test_the_estimate_has_the_error_that_it_claims_and_beats_both_its_sources():
    scheme = Scheme(
        (UserClass(64, section_bits=12, bins=4),), channel_uses=4000, preamble_share=0.002
    )
    encoder = Encoder(scheme)
    errors = {"lmmse": [], "preamble": [], "prior": []}
    for seed in range(150):
        sent = traffic(scheme, 20, 0, seed)
        counts = np.bincount([encoder.bins(payload)[0] for payload, _ in sent.sent], minlength=4)
        estimate = estimate_occupancy(scheme, quotas(scheme, 20), sent.y, sent.gain)
        assert estimate.users.sum() == pytest.approx(20)
        errors["lmmse"].append(estimate.users - counts)
        errors["preamble"].append(sent.y[:4] / scheme.groups[0].preamble_amplitude - counts)
        errors["prior"].append(5 - counts)
    lmmse, preamble, prior = (np.mean(np.square(error)) for error in errors.values())
    assert lmmse == pytest.approx(estimate.variances.mean(), rel=0.2)
    assert lmmse < 0.6 * min(preamble, prior)


def test_a_total_leaves_the_split_between_classes_open():
    y = np.ones(TWO_CLASS.frame_length, np.float32)
    exact = estimate_occupancy(TWO_CLASS, quotas(TWO_CLASS, [3, 7]), y, 1)
    assert (exact.users.tolist(), exact.variances.tolist()) == ([3, 7], [0, 0])
    total = estimate_occupancy(TWO_CLASS, quotas(TWO_CLASS, 10), y, 1)
    assert total.users.tolist() == [5, 5]
    assert total.variances == pytest.approx([np.var(range(11))] * 2)
