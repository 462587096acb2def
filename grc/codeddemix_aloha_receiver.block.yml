id: codeddemix_aloha_receiver
label: ALOHA Receiver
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
-   id: max_offset_hz
    label: Max Carrier Offset (Hz)
    dtype: real
    default: '2300'
-   id: max_drift_hz_per_s
    label: Max Drift (Hz/s)
    dtype: real
    default: '0'
    hide: ${ 'none' if max_drift_hz_per_s else 'part' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }
-   id: effort
    label: Effort
    dtype: string
    default: normal
    options: [fast, normal, max]
    option_labels: [Fast, Normal, Max]
-   id: threads
    label: Threads
    dtype: raw
    default: None
    hide: part
-   id: shed
    label: Live Source
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: backlog_seconds
    label: Backlog (s)
    dtype: real
    default: '2.0'
    hide: part
-   id: tuning_offset_hz
    label: Tuning Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if tuning_offset_hz else 'part' }
-   id: remove_interference
    label: Remove Interference
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'part' if remove_interference else 'none' }

inputs:
-   domain: stream
    label: in
    dtype: complex
    multiplicity: ${ antennas }

outputs:
-   domain: message
    id: messages
    optional: true
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ codeddemix.aloha.Scheme.load(scheme) is not None }
- ${ symbol_rate > 0 }
- ${ 2 * symbol_rate <= sample_rate <= codeddemix.limits.MAX_SAMPLES_A_SYMBOL * symbol_rate }
- ${ 0 <= max_offset_hz <= 0.15 * symbol_rate }
- ${ 0 <= max_drift_hz_per_s <= codeddemix.aloha.waveform.most_drift(codeddemix.aloha.Scheme.load(scheme), symbol_rate) }
- ${ 1 <= antennas <= codeddemix.limits.MAX_ANTENNAS }
- ${ effort in ('fast', 'normal', 'max') }
- ${ threads is None or (isinstance(threads, int) and 1 <= threads <= codeddemix.limits.MAX_THREADS) }
- ${ 0.1 <= backlog_seconds <= 600 }
- ${ 2 * abs(tuning_offset_hz) <= sample_rate }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.aloha_receiver(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            max_offset_hz=${max_offset_hz},
            max_drift_hz_per_s=${max_drift_hz_per_s},
            antennas=${antennas},
            effort=${effort},
            threads=${threads},
            shed=${shed},
            backlog_seconds=${backlog_seconds},
            tuning_offset_hz=${tuning_offset_hz},
            remove_interference=${remove_interference},
        )
    callbacks:
    - set_effort(${effort})

documentation: >-
    A gateway for unsynchronised devices: complex baseband in, messages out. It needs to know
    neither the load, the gains nor the noise. A message comes out about half a second of signal
    after its burst. The block warns when the band is overloaded, and when it is behind its source.


    Scheme: The ID of a Coded Demixing Scheme block with an aloha scheme, or a preset's name in
    quotes. Use the same one at both ends.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the chip rate, and need not be a
    whole multiple of it.

    Chip Rate: Chips per second, the same at both ends. It is the bit rate of the FSK signal.

    Max Carrier Offset (Hz): Carriers are searched this far to either side, and the work grows with
    it. At 915 MHz, allow 915 Hz for each ppm by which a device's crystal and the gateway's may
    differ.

    Max Drift (Hz/s): For devices whose carriers move quickly after key-up. The search is repeated
    at drifts up to this far either side, which multiplies the work. With 0, a carrier is still
    followed to about 30,000 Hz/s with aloha-128-short, and 2,000 with aloha-128.

    Antennas: The number of inputs, up to 16. They must come from channels of one radio, with a
    common clock. The stream ends with the shortest.

    Effort: More effort decodes weaker signals, and takes longer. It may change while running.

    Threads: The decoder's threads. None uses the machine's cores.

    Live Source: Choose Yes for a radio. If the decoder falls behind, it then lowers its effort, and
    drops samples only when the backlog is full. With No it makes the source wait instead, and loses
    nothing.

    Backlog (s): The most signal that may wait for the decoder. It takes 8 bytes per sample and
    antenna, which is 32 MB for 2 s at 2 MS/s.

    Tuning Offset (Hz): How far the signal's centre lies above the centre of the samples. If the
    radio is tuned 250 kHz below the signal to avoid its DC spike, enter 250e3.

    Remove Interference: Yes blanks impulses and cuts out narrow interferers, and leaves a clean
    band unchanged.


    in: Complex baseband at any level, one input for each antenna. rx_time tags on the first input
    set the time.

    messages: A message list, (dict . vector of PDUs), for each slice of time (about 0.1 s), even if
    it is empty. The dict says whether the band was overloaded.

    pdus: A PDU for each message, with its time, carrier offset and Eb/N0, for stock blocks.

file_format: 1
