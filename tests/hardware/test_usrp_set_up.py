"""The UHD branch, against a stand-in: a real UHD block would search the network for a radio."""

import functools
import json
import time
import types
from unittest import mock

import gnuradio
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, uhd
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.hardware import radios
from gnuradio.codeddemix.hardware import usrp as usrp_set_up

from testbed_support import run_example

RADIO = ["uhd:type=b200", "--frequency", "915e6", "--sample-rate", "1000400"]


class Usrp:
    """A stock stream block, with those methods of the real UHD class that get called."""

    def __init__(self, real_class, stream):
        self.calls = mock.Mock(spec=real_class)
        self.calls.get_samp_rate.return_value = 1e6
        self.calls.get_time_last_pps.side_effect = map(uhd.time_spec, [0.0, 0.0, 1.0])
        self.calls.get_mboard_sensor_names.return_value = ["ref_locked", "gps_locked"]
        self.to_basic_block = stream.to_basic_block
        self.stream = stream

    def __getattr__(self, name):
        return getattr(self.calls, name)


@pytest.fixture
def usrps(monkeypatch):
    sink = Usrp(uhd.usrp_sink, blocks.vector_sink_c())
    source = Usrp(uhd.usrp_source, blocks.vector_source_c([]))
    module = types.SimpleNamespace(
        usrp_sink=mock.Mock(return_value=sink),
        usrp_source=mock.Mock(return_value=source),
        stream_args=uhd.stream_args,
        time_spec=uhd.time_spec,
    )
    monkeypatch.setattr(gnuradio, "uhd", module)
    hurried = types.SimpleNamespace(time=time.time, sleep=lambda seconds: None)
    monkeypatch.setattr(usrp_set_up, "time", hurried)
    monkeypatch.setattr(radios, "playout", functools.partial(cd.playout, zeros=1000))
    return module, sink, source


def test_one_usrp_to_another_at_the_rate_that_they_give(usrps, capfd, scheme_file):
    _, sink, source = usrps
    common = *RADIO, "--scheme", scheme_file, "--gain", 12
    sent, _ = run_example(capfd, "transmit", *common, "--users", 5, "--frames", 2)
    source.stream.set_data(sink.stream.data())
    assert len(sent) == 10 and run_example(capfd, "receive", *common, "--threads", 1)[0] == sent
    for usrp in (sink, source):
        usrp.set_center_freq.assert_called_once_with(915e6, 0)
        usrp.set_gain.assert_called_once_with(12, 0)
    source.set_bandwidth.assert_called_once_with(1_000_400, 0)
    assert len(sink.stream.data()) == 2 * (16_240 + 20_000) + 1000  # bursts, gaps, and zeros


def test_an_unsynchronised_device_reaches_a_gateway_with_two_channels(usrps, capfd):
    module, sink, source = usrps
    sent, _ = run_example(capfd, "aloha_device", *RADIO, "--messages", 2, "--wait", 0)
    assert len(module.usrp_sink.call_args.args) == 2  # no packets
    sink.set_time_unknown_pps.assert_not_called()
    played = np.trim_zeros(np.array(sink.stream.data()))
    channels = gr.hier_block2("two", gr.io_signature(0, 0, 0), gr.io_signature(2, 2, 8))
    for channel, gain in enumerate([0, 1j]):
        channels.connect(blocks.vector_source_c(gain * played), (channels, channel))
    source.to_basic_block = channels.to_basic_block
    lines, _ = run_example(capfd, "aloha_gateway", *RADIO, "--antennas", 2, "--max-offset", 0)
    assert sorted(json.loads(line)["payload"] for line in lines) == sent and len(sent) == 2
    assert module.usrp_source.call_args.args[1].channels == [0, 1]
    assert source.set_center_freq.call_args_list == [mock.call(915e6, 0), mock.call(915e6, 1)]


@pytest.mark.parametrize("name", ["beacon", "device"])
def test_timed_bursts_fall_on_a_grid_that_all_radios_share(usrps, capfd, scheme_file, name):
    module, sink, _ = usrps
    started = time.time()
    run_example(capfd, name, *RADIO, "--scheme", scheme_file, "--frames", 3)
    ended = time.time()
    assert module.usrp_sink.call_args.args[::2] == ("type=b200", "packet_len")
    sink.set_clock_source.assert_called_once_with("external", 0)
    sink.set_time_source.assert_called_once_with("external", 0)
    clock = sink.set_time_next_pps.call_args.args[0].get_real_secs()
    assert clock % 1 == 0 and started < clock < time.time() + 2

    def tags(key):
        found = [tag for tag in sink.stream.tags() if str(tag.key) == key]
        return {tag.offset: pmt.to_python(tag.value) for tag in found}

    # The sink drops samples outside a packet, and reads a time on a packet's first sample only.
    lengths, times = tags("packet_len"), tags("tx_time")
    assert [*lengths, len(sink.stream.data())] == [0, *np.cumsum(list(lengths.values()))]
    assert list(times) == list(lengths) and len(times) >= 3
    for seconds, fraction in times.values():
        periods = fraction * 50  # the burst takes 16 ms, and 20 ms divides a second
        assert seconds > started + 1 and periods == pytest.approx(round(periods), abs=1e-6)
    # The sink does not wait for its last burst, so the script must.
    assert ended > max(map(sum, times.values())) + 0.016


def test_a_missing_reference_is_named(usrps, capfd):
    _, sink, _ = usrps
    sink.get_time_last_pps.side_effect = lambda: uhd.time_spec(0.0)
    with pytest.raises(RuntimeError, match="no PPS signal"):
        run_example(capfd, "beacon", *RADIO)
    sink.get_mboard_sensor.return_value.to_bool.return_value = False
    with pytest.raises(RuntimeError, match="no 10 MHz signal"):
        run_example(capfd, "beacon", *RADIO)


def test_a_gpsdo_must_have_a_fix_and_not_only_a_running_oscillator(usrps, capfd):
    _, sink, _ = usrps
    sink.get_mboard_sensor.side_effect = lambda name, board: mock.Mock(
        to_bool=lambda: name == "ref_locked"
    )
    with pytest.raises(RuntimeError, match="the GPSDO has no fix"):
        run_example(capfd, "beacon", *RADIO, "--reference", "gpsdo")


def test_a_radio_without_lock_sensors_is_used_with_a_warning(usrps, caplog):
    _, sink, _ = usrps
    sink.get_mboard_sensor_names.return_value = []
    sink.get_mboard_sensor.side_effect = RuntimeError("LookupError: Path not found in tree")
    usrp_set_up.synchronise(sink, "gpsdo")
    sink.set_time_next_pps.assert_called_once()
    assert "no gps_locked sensor" in caplog.text and "no ref_locked sensor" in caplog.text


def test_a_radio_with_one_reference_input_is_explained(usrps, capfd):
    _, sink, _ = usrps
    sink.set_time_source.side_effect = RuntimeError("cannot be both a time and a clock source")
    with pytest.raises(RuntimeError, match="B200mini or B205mini has one input"):
        run_example(capfd, "device", *RADIO)


def test_a_usrp_that_does_not_open_names_what_to_install(usrps, capfd, monkeypatch, tmp_path):
    module, _, _ = usrps
    module.usrp_source.side_effect = RuntimeError("No devices found for ----->\nDevice Address")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(RuntimeError, match=r"No devices found .* apt-get install uhd-host"):
        run_example(capfd, "receive", *RADIO)
