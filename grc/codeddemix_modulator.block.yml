id: codeddemix_modulator
label: Burst Modulator
category: '[Coded Demixing]/Radio'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: codeddemix_scheme_0
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 800e3
-   id: symbol_rate
    label: Symbol Rate
    dtype: real
    default: 200e3
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.2'
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if gap else 'part' }

inputs:
-   domain: stream
    label: in
    dtype: float

outputs:
-   domain: stream
    label: out
    dtype: complex

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ scheme.frame_length % 2 == 0 }
- ${ codeddemix.limits.MIN_AIR_CHANNEL_USES <= scheme.frame_length <= codeddemix.limits.MAX_AIR_CHANNEL_USES }
- ${ symbol_rate > 0 }
- ${ 2 * symbol_rate <= sample_rate <= codeddemix.limits.MAX_SAMPLES_A_SYMBOL * symbol_rate }
- ${ 0 < amplitude <= 1 }
- ${ 0 <= gap <= 3600 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.modulator(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            amplitude=${amplitude},
            gap=${gap},
        )
    callbacks:
    - set_amplitude(${amplitude})
    - set_gap(${gap})

documentation: >-
    Sends each frame, which is the sum of any number of users, as one burst that has a sync burst
    and pilots. A Radio Transmitter ends with this block.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block, at both ends, the same one.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the symbol rate, and need not be
    a whole multiple of it.

    Symbol Rate: Symbols per second, which must be the same at both ends. The signal's bandwidth is
    1.25 times this.

    Amplitude: The RMS level of a burst, where full scale is 1. A burst that would clip is scaled
    down. It may change while running.

    Gap (s): The silence after each burst. It may change while running.


    in: One frame after another, as a Gaussian MAC Channel gives them, at any scale.

    out: Complex baseband for a radio sink or a file. Each burst and its gap carry tx_sob,
    packet_len and tx_eob, and a tx_time if the frame's metadata has one.

file_format: 1
