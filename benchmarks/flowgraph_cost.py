"""A flowgraph against the bare receiver, on the very same frames."""

import statistics
import time
from collections.abc import Callable

import numpy as np
from gnuradio import blocks, gr
from gnuradio import codeddemix as cd
from measuring import SEED, Case, print_table

TURNS = 5


def transmitters(top_block: gr.top_block, case: Case, frames: int) -> gr.basic_block:
    scheme = case.setup.scheme
    source = cd.message_source(scheme, users=case.users, frames=frames, seed=SEED)
    encoder, channel = cd.user_encoder(scheme), cd.gmac_channel(scheme, case.ebn0_db, seed=SEED)
    top_block.msg_connect(source, "messages", encoder, "in")
    top_block.connect(encoder, cd.bin_id_preamble(scheme), channel)
    return channel


def timed(job: Callable[[], object]) -> tuple[float, float]:
    """Seconds on the clock, and of processor time in all threads."""
    clock, processor = time.perf_counter(), time.process_time()
    job()
    return time.perf_counter() - clock, time.process_time() - processor


def print_flowgraph_cost(case: Case, frames: int) -> None:
    scheme, gain = case.setup.scheme, 10 ** (case.ebn0_db / 20)
    recording, sink = gr.top_block(), blocks.vector_sink_f()
    recording.connect(transmitters(recording, case, frames), sink)
    recording.run()
    samples = np.array(sink.data(), np.float32)

    def bare() -> tuple[float, float]:
        receiver = case.receiver()
        rows = samples.reshape(frames, -1)
        return timed(lambda: [receiver.decode(y, case.users, gain) for y in rows])

    def flowgraph(whole: bool) -> tuple[float, float]:
        top_block = gr.top_block()
        receiver = cd.receiver(scheme, users=case.users, gain=gain, threads=case.threads)
        if whole:
            channel, meter = transmitters(top_block, case, frames), cd.error_meter(scheme)
            top_block.connect(channel, receiver)
            top_block.msg_connect(channel, "sent", meter, "sent")
            top_block.msg_connect(receiver, "messages", meter, "decoded")
        else:
            top_block.connect(blocks.vector_source_f(samples.tolist()), receiver)
        return timed(top_block.run)

    turns = np.array([[bare(), flowgraph(False), flowgraph(True)] for _ in range(TURNS)])
    labels = [
        "Bare receiver",
        "Samples into the receiver block",
        "The same, with source, encoder, channel and meter",
    ]
    print(f"{frames} frames, seed {SEED}; medians of {TURNS} turns.\n")
    print_table(
        ["Case", "ms per frame", "Over bare", "Processor time over bare"],
        (
            [
                label,
                f"{statistics.median(turns[:, row, 0]) / frames * 1e3:.1f}",
                *(f"{ratio:.2f}" for ratio in np.median(turns[:, row] / turns[:, 0], axis=0)),
            ]
            for row, label in enumerate(labels)
        ),
    )
