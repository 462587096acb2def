id: codeddemix_device
label: Device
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
-   id: user_class
    label: Class
    dtype: int
    default: '0'
-   id: period
    label: Period (s)
    dtype: real
    default: '0.0'
-   id: start_time
    label: Start Time (s)
    dtype: raw
    default: None
    hide: ${ 'part' if start_time is None else 'none' }
-   id: live
    label: Live
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: message
    id: in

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
- ${ 0 <= period <= 86400 }
- ${ period == 0 or period >= codeddemix.radio.AirFrame(scheme).symbols / symbol_rate }
- ${ start_time is None or start_time >= 0 }
- ${ 0 <= user_class < len(scheme.classes) }

templates:
    imports: |-
        from gnuradio import codeddemix
        import gnuradio.codeddemix.radio
    make: |-
        codeddemix.device(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            amplitude=${amplitude},
            user_class=${user_class},
            period=${period},
            start_time=${start_time},
            live=${live},
        )
    callbacks:
    - set_amplitude(${amplitude})

documentation: >-
    One of many transmitters. It sends only its codeword, at the next of a beacon's frame times. A
    bad PDU is reported and counted, and the others go on.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block, at both ends, the same one.

    Sample Rate: Samples a second: from 2 to 1000 a symbol, in any ratio.

    Symbol Rate: Symbols a second, the same at both ends. The signal is 1.25 times as wide.

    Amplitude: The RMS in the scheme's strongest class and bin, where full scale is 1. It may change
    while running.

    Class: Which of the scheme's classes, counting from 0.

    Period (s): The time between frames, the same for the beacon and every device. 0 takes the
    shortest that divides a second.

    Start Time (s): The first frame time by the radio's clock. None puts frames at the multiples of
    the period: from 0 or, if live, from two seconds past the host's clock, for a radio set to Unix
    time at a PPS.

    Live: Yes, for a UHD sink, writes the bursts alone, and silent ones while it has no message. No,
    for files and simulations, fills the time between bursts with zeros, and waits for each message.


    in: Each PDU takes the next frame. A message list takes one frame, and is silent if empty.

    out: Complex baseband, with a tx_time tag at each frame time. If live, also tx_sob, packet_len
    and tx_eob.

file_format: 1
