import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd


def flowgraph(samples, tags, **options):
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c(samples, False, 1, [gr.python_to_tag(tag) for tag in tags])
    graph.playout = cd.playout(1e6, **options)
    graph.connect(source, graph.playout, sink)
    return graph, sink


def tx_time(offset, seconds):
    value = pmt.make_tuple(pmt.from_uint64(int(seconds)), pmt.from_double(seconds % 1))
    return {"offset": offset, "key": pmt.intern("tx_time"), "value": value, "srcid": pmt.PMT_F}


@pytest.mark.parametrize("count", [0, 1, 50_000])
def test_samples_and_tags_pass_and_then_come_the_zeros(count):
    samples = np.arange(1, count + 1) * 1j
    graph, sink = flowgraph(samples, [tx_time(count - 1, 5.0)] if count else [], zeros=20_000)
    graph.run()
    np.testing.assert_array_equal(sink.data(), np.pad(samples, (0, 20_000)))
    assert [tag.offset for tag in sink.tags()] == ([count - 1] if count else [])


def test_a_wait_for_a_distant_burst_can_be_stopped():
    graph, sink = flowgraph(np.ones(100), [tx_time(0, time.time() + 3600)], timed=True)
    graph.start()
    while len(sink.data()) < 100:
        time.sleep(0.01)
    graph.stop()
    graph.wait()
    assert len(sink.data()) == 100
