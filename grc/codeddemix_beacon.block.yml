id: codeddemix_beacon
label: Beacon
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
-   id: frames
    label: Frames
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
- ${ frames >= 0 }

templates:
    imports: |-
        from gnuradio import codeddemix
        import gnuradio.codeddemix.radio
    make: |-
        codeddemix.beacon(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            amplitude=${amplitude},
            frames=${frames},
            period=${period},
            start_time=${start_time},
            live=${live},
        )
    callbacks:
    - set_amplitude(${amplitude})

documentation: >-
    Sends the sync burst and the pilots of every frame, and leaves the gaps between them for the
    devices' data. A testbed has one beacon, which shares its frequency reference and PPS with all
    the devices.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block, at both ends, the same one.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the symbol rate, and need not be
    a whole multiple of it.

    Symbol Rate: Symbols per second, which must be the same at both ends. The signal's bandwidth is
    1.25 times this.

    Amplitude: The RMS of the sync and pilots, where full scale is 1. It may change while running.

    Frames: The number of frames to send, or 0 for no end.

    Period (s): The time between frames, which must be the same for the beacon and every device. 0
    chooses the shortest possible period that divides one second.

    Start Time (s): The time of the first frame, by the radio's clock. With None, frames start at
    multiples of the period, counted from 0. If Live is Yes, the first one is then about two seconds
    after the host's time, which suits a radio that was set to Unix time at a PPS edge.

    Live: Choose Yes for a UHD sink, and the block writes only the bursts. Choose No for files and
    simulations, and it fills the time between them with zeros.


    out: Complex baseband, with a tx_time tag at the start of each frame. If Live is Yes, each burst
    also has the tags tx_sob, packet_len and tx_eob.

file_format: 1
