"""The error meter on lists that are made by hand. A message is a payload's number and a time."""

import pmt
import pytest
from gnuradio import codeddemix as cd
from gnuradio import gr
from gnuradio.codeddemix.blocks._support import pmts
from gnuradio.codeddemix.blocks._support.slice_pairing import SlicePairing
from gnuradio.codeddemix.scoring.frames import MessageList

from block_support import collect, feed, message_list, run
from gateway_support import SCHEME, payload


def sliced(messages, step, end, clock=0.0):
    lists = []
    for index in range(round(end / step)):
        start, stop = index * step, (index + 1) * step
        pdus = [
            pmts.pdu(payload(number), pmts.to_dict({"time": clock + time}))
            for number, time in messages
            if start <= time < stop
        ]
        metadata = {"frame": index, "start_time": clock + start, "end_time": clock + stop}
        lists.append(pmts.message_list(pmts.to_dict(metadata), pdus))
    return lists


def metered(sent, decoded, late=None):
    graph, meter = gr.top_block(), cd.error_meter(SCHEME)
    for port, lists in (("sent", sent), ("decoded", decoded)):
        feed(graph, lists, meter, port, delay=0.05 if port == late else 0.0)
    reports = collect(graph, meter, "report")
    run(graph)
    return meter, reports.lists()


def totals(meter):
    return meter.sent[0], meter.recovered[0], meter.false[0]


@pytest.mark.parametrize("late", ["sent", "decoded"])
@pytest.mark.parametrize(
    ("sent", "decoded", "expected"),
    [
        ([(1, 0.3999), (2, 0.5001)], [(1, 0.4001), (2, 0.4999)], (2, 2, 0)),
        ([(1, 0.1), (1, 0.12), (1, 1.5)], [(1, 0.1), (1, 0.12), (1, 1.5)], (3, 3, 0)),
        ([(1, 0.1), (1, 0.2)], [(1, 0.2)], (2, 1, 0)),
        ([(1, 0.1)], [(1, 0.1), (1, 0.101)], (1, 1, 1)),
        ([(1, 0.1), (1, 0.2)], [(1, 0.1), (1, 0.101)], (2, 1, 1)),
        ([(1, 0.1), (2, 1.99)], [(3, 0.1)], (2, 0, 1)),
        ([(1, 0.1), (2, 0.45), (3, 1.0)], [(1, 0.25), (2, 0.6), (3, 1.15)], (3, 3, 0)),
    ],
    ids=["edges", "repeats", "a repeat missed", "listed twice", "both", "false", "a delay"],
)
def test_the_counts_are_right_whichever_side_runs_ahead(sent, decoded, expected, late):
    meter, reports = metered(sliced(sent, 0.2, 2), sliced(decoded, 0.25, 2), late)
    assert totals(meter) == expected
    assert sum(report.metadata["sent"][0] for report in reports) == expected[0]
    assert sum(entry["correct"] for report in reports for entry in report.details) == expected[1]


def test_the_receiver_may_have_a_clock_of_its_own_and_missed_bursts_are_placed_on_it():
    sent = [(1, 0.1), (2, 0.6), (3, 1.2)]
    meter, reports = metered(sliced(sent, 0.2, 2), sliced(sent[1:], 0.25, 2, 1e9), "decoded")
    assert totals(meter) == (3, 2, 0)
    missed = [time - 1e9 for report in reports for time in report.metadata["missed_times"]]
    assert missed == pytest.approx([0.1], abs=1e-5)


def test_bursts_that_the_receiver_never_reached_are_stated_and_not_counted():
    meter, _ = metered(sliced([(1, 0.1), (2, 0.9), (3, 1.5)], 0.2, 2), sliced([(1, 0.1)], 0.25, 1))
    assert totals(meter) == (2, 1, 0)
    assert meter.summary().splitlines() == [
        "1.0 s of 'aloha-128'; 1 more sent but not decoded yet",
        "  sent 2, recovered 1, false 0, PUPE 0.5000",
    ]


def test_a_transmitters_messages_have_no_times_and_are_given_up_after_ten_seconds():
    def parsed(message):
        metadata, pdus = pmts.split_list(message)
        return MessageList(0, metadata, pdus, [(0, pmts.payload_of(pdu)) for pdu in pdus])

    timeline = SlicePairing()
    assert not list(timeline.add_sent(parsed(message_list([payload(1)] * 2))))
    decoded = map(parsed, sliced([(1, 3.5)], 1.0, 12))
    settled = [len(sent.messages) for part in decoded for sent, _ in timeline.add_decoded(part)]
    assert settled == [0, 0, 0, 1, 0, 0, 0, 0, 0, 0, 1, 0]


def test_a_list_without_times_is_refused(capfd):
    meter, _ = metered([pmt.PMT_T], [message_list([payload(1)], frame=0)])
    assert (meter.messages_refused, totals(meter)) == (2, (0, 0, 0))
    assert "time = None must be a real number" in capfd.readouterr().err
