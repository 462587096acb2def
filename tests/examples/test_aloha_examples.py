"""The simulated examples, and the picture that the display draws."""

import json
import re
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import codeddemix as cd
from gnuradio import gr
from gnuradio.codeddemix.blocks._support import pmts

from block_support import feed, run, wait_until
from gateway_support import payload
from grc_support import EXAMPLES, compiled, run_script


def test_the_script():
    flags = ["--load", 60, "--ebn0", 6, "--seconds", 0.3, "--antennas", 2, "--seed", 1]
    result = run_script(EXAMPLES / "aloha_flowgraph.py", *flags)
    assert (result.returncode, result.stderr) == (0, "")
    summary = re.search(r"  sent (\d+), recovered \1, false 0, PUPE 0.0000\n$", result.stdout)
    assert summary and int(summary[1]) > 8


def test_the_display_follows_its_sliders():
    pytest.importorskip("gnuradio.qtgui")
    driver = Path(__file__).with_name("aloha_display_driver.py")
    result = run_script(driver, compiled("aloha_display"), display=True, timeout=120)
    assert result.returncode == 0, result.stderr
    seen = json.loads(result.stdout.splitlines()[-1])
    assert seen["load"] == 30
    assert seen["row"]["Verdict"] == "correct"
    assert float(seen["row"]["Eb/N0 (dB)"]) == pytest.approx(11, abs=1)


def test_marks_are_drawn_at_their_time_and_carrier():
    from PyQt5 import QtGui, QtWidgets

    application = QtWidgets.QApplication.instance() or QtWidgets.QApplication(
        ["", "-platform", "offscreen"]
    )
    display, graph = cd.aloha_display(seconds=1.0, max_offset_hz=1000), gr.top_block()
    heard = pmts.pdu(payload(0), pmts.to_dict({"time": 0.5, "carrier_offset_hz": 500.0}))
    metadata = {"start_time": 0.0, "end_time": 1.0, "burst_seconds": 0.1}
    metadata |= {"missed_times": [0.1], "missed_offsets_hz": [-1000.0]}
    feed(graph, [pmt.PMT_T, pmts.message_list(pmts.to_dict(metadata), [heard])], display)
    run(graph)
    assert display.messages_refused == 1

    def box(colour):
        """The left, right and middle of the pixels of one colour, in the white plot."""
        application.processEvents()
        image = display.qwidget().grab().toImage().convertToFormat(QtGui.QImage.Format_RGB32)
        pixels = np.frombuffer(image.constBits().asstring(image.byteCount()), np.uint32)
        pixels = pixels.reshape(image.height(), -1) & 0xFFFFFF
        white = pixels == 0xFFFFFF
        plot = pixels[white.mean(1) > 0.5][:, white.mean(0) > 0.5]
        rows, columns = np.nonzero(plot == colour)
        if rows.size:
            height, width = plot.shape
            return columns.min() / width, columns.max() / width, rows.mean() / height

    wait_until(lambda: box(0x0072B2))
    assert box(0x0072B2) == pytest.approx((0.5, 0.6, 0.26), abs=0.015)
    assert box(0xD55E00) == pytest.approx((0.1, 0.2, 0.976), abs=0.015)
