"""The loss of unsynchronised devices whose transmitter is GNU Radio's stock GFSK modulator.

`Encoder.bits` goes through `digital.gfsk_mod`. Each burst is then given its own start, clock,
carrier, drift and phase. It is also an example of simulating with a channel of your own.
"""

import argparse
import math
from dataclasses import dataclass, replace

import numpy as np
from gnuradio import blocks, digital, gr
from gnuradio.codeddemix import aloha
from gnuradio.codeddemix.simulation import AlohaSetup, Simulator
from gnuradio.codeddemix.simulation.setups.stretches import Stretch
from numpy.typing import NDArray

SAMPLES_PER_BIT = 4
# The modulator's filter delays the bits by this much.
DELAY_BITS = 1.5


def modulated(bits: bytes, bt: float) -> NDArray[np.complex64]:
    """At a modulation index of 0.5. One more byte pushes the last bits through the filter."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b([*bits, 0])
    modulator = digital.gfsk_mod(SAMPLES_PER_BIT, math.pi / 2 / SAMPLES_PER_BIT, bt)
    graph.connect(source, modulator, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


@dataclass(frozen=True)
class StockGfsk(aloha.Channel):
    """It models the crystals, drift and spread of levels, at one antenna and with no fading.

    Attributes:
        preamble_bytes: Of alternating bits, which a packet radio sends first. Eb/N0 counts them.
    """

    gaussian_bt: float = 0.5
    preamble_bytes: int = 0

    def arrival(
        self,
        bits: bytes,
        lateness: float,
        sample_rate: float,
        symbol_rate: float,
        rng: np.random.Generator,
    ) -> tuple[NDArray[np.complex64], float]:
        amplitude = math.sqrt(len(bits) / (len(bits) + self.preamble_bytes))
        bits = b"\x55" * self.preamble_bytes + bits
        error = rng.uniform(-1, 1) * self.max_ppm * 1e-6
        drift = rng.uniform(-1, 1) * self.max_drift_hz_per_s
        chip_rate, offset = symbol_rate * (1 + error), error * self.carrier_hz
        duration = 8 * len(bits) / chip_rate
        times = np.arange(math.ceil((duration - lateness) * sample_rate)) / sample_rate + lateness

        # The magnitude is constant, so the phase is all that there is to resample.
        wave = modulated(bits, self.gaussian_bt)
        sent = np.cumsum(np.angle(wave[1:] * wave[:-1].conj()), dtype=float)
        places = (times * chip_rate + DELAY_BITS) * SAMPLES_PER_BIT
        phase = np.interp(places, np.arange(1, wave.size), sent)
        from_middle = times - duration / 2
        phase += 2 * np.pi * ((offset + drift / 2 * from_middle) * from_middle + rng.random())
        return (amplitude * np.exp(1j * phase)).astype(np.complex64)[np.newaxis], offset


@dataclass(frozen=True)
class PacketSetup(AlohaSetup):
    """The receiver gives the time of a burst's first chip, which follows the preamble."""

    def trial(self, users: tuple[int, ...], ebn0_db: float, index: int) -> Stretch:
        stretch = super().trial(users, ebn0_db, index)
        lead = 8 * self.channel.preamble_bytes / self.symbol_rate
        return replace(stretch, sent=[replace(b, time=b.time + lead) for b in stretch.sent])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--scheme", default="aloha-128", help="(default %(default)s)")
    add("--preamble", type=int, default=0, help="bytes before each burst (default %(default)s)")
    add("--load", type=int, default=800, help="messages per second (default %(default)s)")
    add("--ebn0", type=float, default=3.5, help="in dB (default %(default)s)")
    add("--bt", type=float, default=0.5, help="of the Gaussian filter (default %(default)s)")
    add("--frames", type=int, default=7, help="stretches of stream (default %(default)s)")
    add("--seconds", type=float, default=1.0, help="scored per frame (default %(default)s)")
    add("--seed", type=int, default=1000, help="chooses every burst (default %(default)s)")
    add("--workers", type=int, help="processes (default: one per core); 0 uses this one")
    add("-o", "--output", help="a result file, which is resumed if it exists")
    arguments = parser.parse_args()

    channel = StockGfsk(gaussian_bt=arguments.bt, preamble_bytes=arguments.preamble)
    kind = PacketSetup if arguments.preamble else AlohaSetup
    setup = kind(arguments.scheme, channel, seconds=arguments.seconds, seed=arguments.seed)
    names = ("scheme", "preamble", "load", "ebn0", "bt", "frames", "seconds", "seed")
    options = " ".join(f"--{name} {getattr(arguments, name)}" for name in names)
    with Simulator(
        setup,
        arguments.output,
        resume=bool(arguments.output),
        workers=arguments.workers,
        command=f"python benchmarks/aloha_gfsk.py {options}",
    ) as simulator:
        point = simulator.measure(arguments.load, arguments.ebn0, arguments.frames)
    loss = point.pupe()
    print(
        f"{loss.events} of {loss.trials} messages missed in {point.frames} frames: {loss}; "
        f"{point.false_rate().events} false"
    )


if __name__ == "__main__":
    main()
