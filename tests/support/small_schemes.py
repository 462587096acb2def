"""Schemes small enough that a frame decodes in a few milliseconds."""

from gnuradio.codeddemix import Scheme, UserClass

# Each decodes 10 users without error at 6 dB.
BINNED = Scheme(
    name="small-binned",
    channel_uses=4000,
    preamble_share=0.01,
    classes=(UserClass(payload_bits=64, section_bits=12, bins=2),),
)
TWO_CLASS = Scheme(
    name="small-two-class",
    channel_uses=4000,
    classes=(
        UserClass(payload_bits=64, section_bits=12),
        UserClass(
            payload_bits=40,
            section_bits=12,
            graph=((0, 1), (1, 2), (2, 3), (3, 0), (0, 2), (1, 3)),
        ),
    ),
)
LINKED = Scheme(
    name="small-linked",
    channel_uses=6000,
    preamble_share=0.01,
    classes=(UserClass(payload_bits=112, section_bits=12, bins=2, parts=2, link_bits=12),),
)
EQUATIONS = Scheme(
    name="small-equations",
    channel_uses=4000,
    classes=(Scheme.load("paper-two-class").classes[1].replace(payload_bits=66, section_bits=11),),
)
