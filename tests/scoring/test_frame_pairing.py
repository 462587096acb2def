"""Which sent list each decoded list belongs to."""

from gnuradio.codeddemix.scoring.frames import MessageList, Pairing
from hypothesis import given, settings
from hypothesis import strategies as st


def listed(frame, payloads, from_radio=False):
    return MessageList(frame, None, [], [(0, payload) for payload in payloads], from_radio)


@settings(max_examples=200)
@given(
    st.lists(st.sampled_from(["lost", "empty", "false", "half", "whole"]), max_size=40),
    st.sampled_from([0, 1, 5, 100, -1, -5, -100]),
)
def test_any_pattern_of_losses_is_paired_whichever_side_is_ahead(fates, lead):
    events = []
    for frame, fate in enumerate(fates):
        events.append((frame - lead, "sent", frame, [(frame, 0), (frame, 1)]))
        found = {"false": [(frame, 2)], "half": [(frame, 1)], "whole": [(frame, 0), (frame, 1)]}
        if fate != "lost":
            number = frame - fates[:frame].count("lost")
            events.append((frame + 0.5, "decoded", number, found.get(fate, [])))
    pairing, pairs = Pairing(), []
    for _, port, number, payloads in sorted(events):
        pairs += getattr(pairing, f"add_{port}")(listed(number, payloads, port == "decoded"))
    pairs += [*pairing.settle_decoded(len(fates)), *pairing.settle_sent(len(fates))]
    assert [sent.frame for sent, _ in pairs] == list(range(len(fates)))
    assert [len(s.distinct & d.distinct) if d else 0 for s, d in pairs] == [
        {"half": 1, "whole": 2}.get(fate, 0) for fate in fates
    ]
    assert sum(decoded is None for _, decoded in pairs) == fates.count("lost")


def test_a_stranger_s_bursts_and_a_constant_payload_mislead_nothing():
    pairing, pairs = Pairing(), []
    for frame in range(3):
        pairs += pairing.add_sent(listed(frame, ["same", frame]))
    for number, payloads in enumerate([[], ["strange"], ["same"], ["same", 2]]):
        pairs += pairing.add_decoded(listed(number, payloads, True))
    numbers = [tuple(side and side.frame for side in pair) for pair in pairs]
    assert numbers == [(None, 0), (None, 1), (0, 2), (1, None), (2, 3)]
