id: codeddemix_radio_transmitter
label: Radio Transmitter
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
-   id: users_per_frame
    label: Users per Frame
    dtype: int
    default: '1'
    hide: ${ 'part' if users_per_frame == 1 else 'none' }
-   id: period
    label: Period (s)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if period else 'part' }
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if gap else 'part' }

inputs:
-   domain: message
    id: in
    multiplicity: ${ len(scheme.classes) }

outputs:
-   domain: stream
    label: out
    dtype: complex
-   domain: message
    id: sent
    optional: true

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ scheme.frame_length % 2 == 0 }
- ${ codeddemix.limits.MIN_AIR_CHANNEL_USES <= scheme.frame_length <= codeddemix.limits.MAX_AIR_CHANNEL_USES }
- ${ symbol_rate > 0 }
- ${ 2 * symbol_rate <= sample_rate <= codeddemix.limits.MAX_SAMPLES_A_SYMBOL * symbol_rate }
- ${ 0 < amplitude <= 1 }
- ${ 0 <= users_per_frame <= codeddemix.limits.MAX_USERS }
- ${ 0 <= period <= 86400 }
- ${ 0 <= gap <= 3600 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.radio_transmitter(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            amplitude=${amplitude},
            users_per_frame=${users_per_frame},
            period=${period},
            gap=${gap},
        )
    callbacks:
    - set_amplitude(${amplitude})
    - set_users_per_frame(${users_per_frame})
    - set_period(${period})
    - set_gap(${gap})

documentation: >-
    Turns payloads into complex baseband, so that one radio plays the sum of many users. A bad PDU
    is reported, counted and skipped.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block, at both ends, the same one.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the symbol rate, and need not be
    a whole multiple of it.

    Symbol Rate: Symbols per second, which must be the same at both ends. The signal's bandwidth is
    1.25 times this.

    Amplitude: The RMS level of a burst, where full scale is 1. A burst that would clip is scaled
    down. It may change while running.

    Users per Frame: A class's frame closes once this many single PDUs are waiting. 0 turns that
    off. A message list always closes a frame, and so does the end of the last block that sends PDUs
    here. It may change while running.

    Period (s): A frame closes this long after the one before it, even if it is empty. 0 turns that
    off. It may change while running.

    Gap (s): The silence after each burst. It may change while running.


    in: PDUs or message lists, with one port for each class. A burst waits until every class has a
    frame, so give an idle class empty lists, or set a period.

    out: Complex baseband for a radio sink or a file. Each burst and its gap carry tx_sob,
    packet_len and tx_eob, and a tx_time if the frame's metadata has one.

    sent: A message list of what each burst holds, for an Error Meter.

file_format: 1
