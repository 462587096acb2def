id: codeddemix_aloha_transmitter
label: ALOHA Transmitter
category: '[Coded Demixing]/Unsynchronised'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: "'aloha-128'"
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 800e3
-   id: symbol_rate
    label: Chip Rate
    dtype: real
    default: 200e3
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '0.7'
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0.0'
-   id: random_wait
    label: Random Wait (s)
    dtype: real
    default: '0.0'
-   id: continuous
    label: Continuous
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: seed
    label: Seed
    dtype: raw
    default: None
    hide: part

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    label: out
    dtype: complex
-   domain: message
    id: sent
    optional: true

asserts:
- ${ codeddemix.aloha.Scheme.load(scheme) is not None }
- ${ symbol_rate > 0 }
- ${ 2 * symbol_rate <= sample_rate <= codeddemix.limits.MAX_SAMPLES_A_SYMBOL * symbol_rate }
- ${ 0 < amplitude <= 1 }
- ${ 0 <= gap <= 3600 }
- ${ 0 <= random_wait <= 3600 }
- ${ seed is None or (isinstance(seed, int) and seed >= 0) }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.aloha_transmitter(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            amplitude=${amplitude},
            gap=${gap},
            random_wait=${random_wait},
            continuous=${continuous},
            seed=${seed},
        )
    callbacks:
    - set_amplitude(${amplitude})
    - set_gap(${gap})
    - set_random_wait(${random_wait})

documentation: >-
    One unsynchronised device. It sends each payload as a burst of minimum-shift keying, on any SDR.
    It needs no shared clock and no timed transmission. A bad PDU is reported, counted and skipped.


    Scheme: The ID of a Coded Demixing Scheme block with an aloha scheme, or a preset's name in
    quotes. Use the same one at both ends.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the chip rate, and need not be a
    whole multiple of it.

    Chip Rate: Chips per second, the same at both ends. It is the bit rate of the FSK signal.

    Amplitude: The constant magnitude of a burst, where full scale is 1. It may change while
    running.

    Gap (s): The silence after each burst. It may change while running.

    Random Wait (s): The mean of a random (exponential) silence before each burst. It keeps devices
    that start together from sending together. It may change while running.

    Continuous: Choose Yes for a radio. The block then writes zeros while it has no message, so the
    radio never runs dry. With No it writes nothing then, and marks each burst with tx_sob,
    packet_len and tx_eob.

    Seed: Decides the random waits. None gives different waits in every run.


    in: PDUs or message lists. Each payload must have the scheme's exact length, and becomes one
    burst.

    out: Complex baseband.

    sent: A message list for each burst, for an Error Meter.

file_format: 1
