"""Running a flowgraph again, and wiring that would give a wrong figure in silence."""

import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd

from block_support import run, wait_until
from small_schemes import BINNED, TWO_CLASS


def link(mode, meter_scheme=None, source_frames=2, **law):
    graph = gr.top_block()
    if mode == "aloha":
        channel = cd.aloha_channel("aloha-128", 400e3, load=100, duration=0.2, **law)
        receiver = cd.aloha_receiver("aloha-128", 400e3, effort="fast", threads=1)
        graph.connect(channel, blocks.copy(8), receiver)
    else:
        graph.source = cd.message_source(BINNED, users=4, frames=source_frames)
        channel, receiver = cd.gmac_channel(BINNED, 8.0), cd.receiver(BINNED, threads=1)
        graph.msg_connect(graph.source, "messages", encoder := cd.user_encoder(BINNED), "in")
        graph.connect(encoder, cd.bin_id_preamble(BINNED), channel, receiver)
    meter = cd.error_meter(meter_scheme or channel.scheme)
    graph.msg_connect(channel, "sent", meter, "sent")
    graph.msg_connect(receiver, "messages", meter, "decoded")
    return graph, channel, meter


@pytest.mark.parametrize("mode", ["frames", "aloha"])
def test_each_run_has_its_own_figure(mode, capfd):
    graph, channel, meter = link(mode)
    curve = []
    for ebn0_db in (8, -20, 8):
        channel.set_ebn0_db(ebn0_db)
        run(graph)
        curve.append(meter.pupe())
    assert curve == [0, 1, 0]
    out, err = capfd.readouterr()
    assert "reset()" not in err and "buffer" not in out


def test_runs_that_are_added_up_are_warned_of_if_they_differ(capfd):
    graph, channel, meter = link("frames")
    run(graph)
    graph.source.reset()
    channel.set_ebn0_db(-20)
    run(graph)
    assert meter.pupe() == 0.5
    assert "add this run to one at an Eb/N0 of 8.0 dB" in capfd.readouterr().err


def test_unlock_does_not_restart_a_source_that_has_ended():
    graph, _, meter = link("frames")
    graph.connect(blocks.null_source(4), blocks.throttle(4, 1e5), blocks.null_sink(4))
    graph.start()
    wait_until(lambda: meter.frames >= 2)
    graph.lock()
    graph.unlock()
    graph.source.stopped.wait(10)
    graph.stop()
    graph.wait()
    assert graph.source.frames_sent == meter.frames == 2


def test_a_beacon_sends_its_frames_in_every_run():
    graph, beacon = gr.top_block(), cd.beacon(BINNED, 400e3, frames=2)
    graph.connect(beacon, blocks.null_sink(8))
    run(graph)
    run(graph)
    assert beacon.frames_sent == 4


@pytest.mark.parametrize(("mode", "scheme"), [("aloha", "hashed-2"), ("frames", "aloha-128")])
def test_a_meter_of_the_other_mode_is_a_fault(mode, scheme):
    graph, _, _ = link(mode, scheme)
    graph.run()
    with pytest.raises(ValueError, match=f"but its scheme is '{scheme}'; give every block"):
        cd.blocks.raise_faults()


def test_a_meter_of_another_scheme_says_so(capfd):
    run(link("frames", TWO_CLASS)[0])
    assert f"is fed by a block with {BINNED.name!r}" in capfd.readouterr().err


@pytest.mark.parametrize(
    ("law", "warning"),
    [
        ({"max_ppm": 20}, "18300 Hz off, but the receiver searches only 2300 Hz"),
        ({"symbol_rate": 100e3}, "sends 100000 chips per second, but its receiver expects 200000"),
        ({"echo_db": -1}, "echo_db = -1 has no effect"),
    ],
)
def test_a_channel_that_its_receiver_cannot_hear_says_so(law, warning, capfd):
    run(link("aloha", **law)[0])
    assert warning in capfd.readouterr().err
