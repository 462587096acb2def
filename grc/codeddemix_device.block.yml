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
    One of many synchronised transmitters. It sends only its own codeword, in the beacon's next
    frame. A bad PDU is reported, counted and skipped.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block, at both ends, the same one.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the symbol rate, and need not be
    a whole multiple of it.

    Symbol Rate: Symbols per second, which must be the same at both ends. The signal's bandwidth is
    1.25 times this.

    Amplitude: The RMS level of a codeword of the scheme's strongest class and bin, where full scale
    is 1. It may change while running.

    Class: The class of users that this block serves. A scheme's classes are numbered from 0.

    Period (s): The time between frames, which must be the same for the beacon and every device. 0
    chooses the shortest possible period that divides one second.

    Start Time (s): The time of the first frame, by the radio's clock. With None, frames start at
    multiples of the period, counted from 0. If Live is Yes, the first one is then about two seconds
    after the host's time, which suits a radio that was set to Unix time at a PPS edge.

    Live: Choose Yes for a UHD sink. The block then writes only the bursts, which are silent while
    it has no message. Choose No for files and simulations. It then fills the time between bursts
    with zeros, and waits for each message.


    in: PDUs or message lists. Each takes one frame, and an empty list makes a silent frame.

    out: Complex baseband, with a tx_time tag at the start of each frame. If Live is Yes, each burst
    also has the tags tx_sob, packet_len and tx_eob.

file_format: 1
