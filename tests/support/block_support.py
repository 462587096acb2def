"""Flowgraphs and message ends for the QA tests."""

import threading
import time
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import codeddemix as cd
from gnuradio import gr
from gnuradio.codeddemix.blocks import raise_faults
from gnuradio.codeddemix.blocks._support import pmts
from gnuradio.codeddemix.blocks._support.block import Block
from gnuradio.codeddemix.channels import Channel

PATIENCE = 60


@dataclass
class MessageList:
    metadata: dict
    payloads: list[bytes]
    details: list[dict]  # the metadata of each PDU


class Collector(Block):
    """Keeps what arrives on `in`."""

    def __init__(self):
        super().__init__("collector", None, None)
        self.messages = []
        self.add_message_input("in", self.messages.append)

    def lists(self):
        return [
            MessageList(
                pmts.from_dict(metadata),
                [pmts.payload_of(pdu) for pdu in pdus],
                [pmts.from_dict(pmt.car(pdu)) for pdu in pdus],
            )
            for metadata, pdus in map(pmts.split_list, self.messages)
        ]

    def payloads(self):
        return [pmts.payload_of(pdu) for pdu in self.messages]


class Publisher(Block):
    """Publishes `messages` on `out`, after `delay` seconds, and is then done."""

    def __init__(self, messages, delay=0.0):
        super().__init__("publisher", None, None)
        self._messages, self._delay = messages, delay
        self.add_message_output("out")

    def on_start(self):
        threading.Timer(self._delay, self._send).start()

    def _send(self):
        for message in self._messages:
            self.publish("out", message)
        self.finish()


def collect(top_block, block, port):
    collector = Collector()
    top_block.msg_connect(block, port, collector, "in")
    return collector


def feed(top_block, messages, block, port="in", delay=0.0):
    top_block.msg_connect(Publisher(messages, delay), "out", block, port)


def message_list(payloads, user_class=0, **metadata):
    details = pmts.to_dict({"user_class": user_class})
    return pmts.message_list(pmts.to_dict(metadata), [pmts.pdu(p, details) for p in payloads])


def wait(top_block):
    """Waits for the graph to end by itself, and raises any block's fault."""
    waiter = threading.Thread(target=top_block.wait, daemon=True)
    waiter.start()
    waiter.join(PATIENCE)
    hung = waiter.is_alive()
    top_block.stop()
    try:
        raise_faults()
    finally:
        assert not hung, "the flowgraph did not end"


def run(top_block, max_noutput_items=10_000_000):
    top_block.start(max_noutput_items)
    wait(top_block)


def stop(top_block):
    top_block.stop()
    wait(top_block)


def wait_until(condition):
    give_up = time.monotonic() + PATIENCE
    while not condition():
        raise_faults()
        assert time.monotonic() < give_up, "waited in vain"
        time.sleep(0.005)


def random_payloads(scheme, count, seed=0, user_class=0):
    rng = np.random.default_rng(seed)
    return [scheme.classes[user_class].random_payload(rng) for _ in range(count)]


def noisy_frame(scheme, users, seed=0, ebn0_db=8.0):
    """Samples, and the set of payloads in them."""
    payloads = random_payloads(scheme, users, seed)
    frames = map(cd.Encoder(scheme).encode, payloads)
    samples, _ = Channel().transmit(
        frames, scheme.frame_length, ebn0_db, np.random.default_rng(seed)
    )
    return samples, set(payloads)


class Loopback(gr.top_block):
    """Sources to meter, with `users` in each class. Other keywords go to the receiver."""

    def __init__(self, scheme, users, frames, ebn0_db=8.0, fading=None, seed=0, **options):
        super().__init__()
        if fading is None:
            self.channel = cd.gmac_channel(scheme, ebn0_db, len(users), seed)
        else:
            self.channel = cd.fading_channel(scheme, ebn0_db, len(users), seed, **fading)
            options |= {"channel": "fading", "antennas": fading.get("antennas", 1)}
        self.sources = []
        for index, count in enumerate(users):
            self.sources.append(cd.message_source(scheme, index, count, frames, seed=seed))
            encoder = cd.user_encoder(scheme, index)
            self.msg_connect(self.sources[-1], "messages", encoder, "in")
            self.connect(encoder, cd.bin_id_preamble(scheme), (self.channel, index))
        if options.pop("load_known", True):
            options["users"] = users
        self.receiver = cd.receiver(scheme, threads=1, **options)
        self.meter = cd.error_meter(scheme)
        for port in range(options.get("antennas", 1)):
            self.connect((self.channel, port), (self.receiver, port))
        self.msg_connect(self.channel, "sent", self.meter, "sent")
        self.msg_connect(self.receiver, "messages", self.meter, "decoded")
        self.sent = collect(self, self.channel, "sent")
        self.reports = collect(self, self.meter, "report")
