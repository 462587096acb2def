"""A beacon, many devices and a base station in one flowgraph, with simulated air between them.

python simulated_testbed.py --devices 8 --ebn0 6 --spread 10
"""

import argparse
from collections.abc import Sequence
from typing import Any

import running  # isort: split

import numpy as np
from gnuradio import analog, blocks, channels, gr
from gnuradio import codeddemix as cd
from gnuradio.codeddemix import checks, radio
from gnuradio.codeddemix.options import signed_hertz

SAMPLES_PER_SYMBOL = 4
SAMPLE_RATE = SAMPLES_PER_SYMBOL * radio.DEFAULT_SYMBOL_RATE
NOISE_RMS = 0.02
# What the base station's own oscillator adds to every transmitter alike.
COMMON_OFFSET_HZ = 3000.0


def link(snr_db: float, phase: float, delay_symbols: float, offset_hz: float) -> Any:
    """A path on which a transmitter arrives with this ratio of symbol energy to noise density."""
    gain = NOISE_RMS / radio.DEFAULT_AMPLITUDE * np.sqrt(10 ** (snr_db / 10) / SAMPLES_PER_SYMBOL)
    lags = np.arange(-16, 17) - delay_symbols * SAMPLES_PER_SYMBOL
    taps = gain * np.exp(1j * phase) * np.sinc(lags) * np.sinc(lags / 17)
    offset = (COMMON_OFFSET_HZ + offset_hz) / SAMPLE_RATE
    return channels.channel_model(noise_voltage=0.0, frequency_offset=offset, taps=list(taps))


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = parser.add_argument
    add("--scheme", default="hashed-2", help="a preset or file; devices take its classes in turn")
    add("--devices", type=int, default=8, help="the number of devices")
    add("--ebn0", type=float, default=6.0, metavar="DB", help="the weakest device's Eb/N0")
    add("--spread", type=float, default=10.0, metavar="DB", help="the range of the devices' gains")
    add("--max-delay", type=float, default=0.1, metavar="SYMBOLS", help="the largest timing error")
    add(
        "--max-offset",
        type=signed_hertz,
        default=0.5,
        metavar="HZ",
        help="the largest carrier error",
    )
    add("--beacon-snr", type=float, default=15.0, metavar="DB", help="the beacon's Es/N0")
    add("--frames", type=int, default=3, help="the number of frames")
    add("--threads", type=int, help="decoding threads; None means one per core, up to 4")
    add("--seed", type=int, default=0, help="chooses the payloads, the paths and the noise")
    arguments = parser.parse_args(argv)
    scheme = cd.Scheme.load(arguments.scheme)
    count = checks.integer("--devices", arguments.devices, 1, 300)
    frames = checks.integer("--frames", arguments.frames, 1, 1_000_000)
    rng = np.random.default_rng(arguments.seed)
    period = radio.Modulator(scheme, SAMPLE_RATE).duration + 0.005

    graph, air = gr.top_block(), blocks.add_cc()
    noise = analog.noise_source_c(analog.GR_GAUSSIAN, NOISE_RMS, arguments.seed + 1)
    beacon = cd.beacon(scheme, SAMPLE_RATE, frames=frames, period=period)
    graph.connect(noise, (air, 0))
    graph.connect(beacon, link(arguments.beacon_snr, 0, 0, 0), (air, 1))
    sources = []
    for index, level_db in enumerate(np.linspace(0, arguments.spread, count)):
        user_class = index % len(scheme.classes)
        bits_per_symbol = scheme.classes[user_class].payload_bits / (scheme.frame_length / 2)
        snr_db = arguments.ebn0 + level_db + 10 * np.log10(bits_per_symbol)
        path = link(
            snr_db, *rng.uniform(-1, 1, 3) * (np.pi, arguments.max_delay, arguments.max_offset)
        )
        sources.append(cd.message_source(scheme, user_class, 1, frames, seed=rng.integers(1 << 62)))
        device = cd.device(scheme, SAMPLE_RATE, user_class=user_class, period=period)
        graph.msg_connect(sources[-1], "messages", device, "in")
        graph.connect(device, path, (air, index + 2))
    base_station = cd.radio_receiver(
        scheme, SAMPLE_RATE, channel="fading", threads=arguments.threads
    )
    graph.connect(air, base_station)

    sent: set[str] = set()
    decoded: set[str] = set()
    with running.started(
        graph, *((block, "messages") for block in [*sources, base_station])
    ) as lists:
        for listed in lists:
            (decoded if listed.origin is base_station else sent).update(listed.lines)
            if listed.origin is base_station:
                frame, snr_db = listed.metadata["frame"], listed.metadata["snr_db"]
                print(f"frame {frame}: {len(listed.lines)} messages, beacon at {snr_db:.1f} dB")
    print(f"sent {len(sent)}, recovered {len(sent & decoded)}, false {len(decoded - sent)}")


if __name__ == "__main__":
    running.exit_after(main)
