"""The error meter behind a radio, whose receiver numbers only the bursts that it hears."""

import numpy as np
import pytest
from gnuradio import blocks, channels, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import radio

from block_support import collect, run, stop, wait_until
from small_schemes import BINNED

RATE, USERS = 400e3, 5
GAP = 2000
PERIOD = radio.Modulator(BINNED, RATE).length + GAP


class Link(gr.top_block):
    def __init__(self, frames):
        super().__init__()
        source = cd.message_source(BINNED, users=USERS, frames=frames)
        self.transmitter = cd.radio_transmitter(BINNED, RATE, gap=GAP / RATE)
        self.receiver = cd.radio_receiver(BINNED, RATE, threads=1)
        self.meter = cd.error_meter(BINNED)
        self.msg_connect(source, "messages", self.transmitter, "in")
        self.msg_connect(self.transmitter, "sent", self.meter, "sent")
        self.msg_connect(self.receiver, "messages", self.meter, "decoded")
        self.sent = collect(self, self.transmitter, "sent")
        self.decoded = collect(self, self.receiver, "messages")
        self.reports = collect(self, self.meter, "report")

    def through(self, gains, *path):
        """Connects the two ends, with a gain for each burst."""
        product = blocks.multiply_cc()
        self.connect(blocks.vector_source_c(np.repeat(gains, PERIOD), True), (product, 1))
        self.connect(self.transmitter, product, *path, self.receiver)
        return self

    def counts(self):
        return [
            int(count.sum()) for count in (self.meter.sent, self.meter.recovered, self.meter.false)
        ]


@pytest.mark.parametrize("heard", ["01111", "11001", "11100", "01010", "00000"])
def test_lost_bursts_count_as_missed_and_the_others_as_recovered(heard):
    gains = [int(digit) for digit in heard]
    link = Link(5).through(gains)
    run(link)
    assert link.counts() == [5 * USERS, sum(gains) * USERS, 0]
    assert link.meter.frames_lost == gains.count(0)
    reports = [(r.metadata["frame"], r.metadata["recovered"][0]) for r in link.reports.lists()]
    assert reports == [(frame, gain * USERS) for frame, gain in enumerate(gains)]


def test_the_stock_channel_model_at_rising_noise():
    rates = []
    for noise in (0.02, 0.5, 0.8, 1.2, 5.0):
        model = channels.channel_model(noise, 0.001, 1.0, [1], 1)
        link = Link(8).through([1, 0.5, 1.5, 0.3, 1, 0.7, 2, 0.4], model)
        run(link)
        sent, decoded = (
            {payload for item in end.lists() for payload in item.payloads}
            for end in (link.sent, link.decoded)
        )
        assert link.counts() == [8 * USERS, len(sent & decoded), len(decoded - sent)]
        rates.append((link.meter.pupe(), link.meter.frames_lost))
    assert (rates[0], rates[-1]) == ((0, 0), (1, 8))
    assert any(0 < pupe < 1 and lost for pupe, lost in rates)


def test_frames_on_their_way_are_not_counted_when_a_run_is_cut_short():
    headed = Link(0).through([1], blocks.head(gr.sizeof_gr_complex, 3 * PERIOD))
    run(headed)
    assert headed.counts() == [3 * USERS, 3 * USERS, 0]
    stopped = Link(0).through([1])
    stopped.start()
    wait_until(lambda: stopped.meter.frames >= 3)
    stop(stopped)
    assert stopped.meter.pupe() == 0


def test_a_source_for_each_device_makes_one_list_for_each_frame():
    top_block, adder, meter = gr.top_block(), blocks.add_cc(), cd.error_meter(BINNED)
    top_block.connect(cd.beacon(BINNED, RATE, frames=3), (adder, 0))
    for port in (1, 2, 3):
        source, device = cd.message_source(BINNED, users=1, frames=3), cd.device(BINNED, RATE)
        top_block.msg_connect(source, "messages", device, "in")
        top_block.msg_connect(source, "messages", meter, "sent")
        top_block.connect(device, (adder, port))
    station = cd.radio_receiver(BINNED, RATE, channel="fading", threads=1)
    top_block.connect(adder, channels.channel_model(0.05), station)
    top_block.msg_connect(station, "messages", meter, "decoded")
    run(top_block)
    assert (meter.frames, list(meter.sent)) == (3, [9])
    assert list(meter.recovered) == [station.counts.messages] != [0]
