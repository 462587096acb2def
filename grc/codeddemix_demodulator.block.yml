id: codeddemix_demodulator
label: Burst Demodulator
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
-   id: channel
    label: Channel
    dtype: enum
    default: gmac
    options: [gmac, fading]
    option_labels: [One transmitter, Beacon and devices]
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
-   id: join_late
    label: Decode a burst already under way at the start
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
-   domain: stream
    label: in
    dtype: complex
    multiplicity: ${ antennas }

outputs:
-   domain: stream
    label: out
    dtype: ${ 'complex' if channel == 'fading' else 'float' }
    multiplicity: ${ antennas if channel == 'fading' else 1 }

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ scheme.frame_length % 2 == 0 }
- ${ codeddemix.limits.MIN_AIR_CHANNEL_USES <= scheme.frame_length <= codeddemix.limits.MAX_AIR_CHANNEL_USES }
- ${ symbol_rate > 0 }
- ${ 2 * abs(tuning_offset_hz) <= sample_rate }
- ${ 2 * symbol_rate <= sample_rate <= codeddemix.limits.MAX_SAMPLES_A_SYMBOL * symbol_rate }
- ${ 1 <= antennas <= codeddemix.limits.MAX_ANTENNAS }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.demodulator(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            channel='${channel}',
            tuning_offset_hz=${tuning_offset_hz},
            remove_interference=${remove_interference},
            antennas=${antennas},
            join_late=${join_late},
        )

documentation: >-
    Finds bursts, and corrects their carrier offset, clock error, gain, DC offset and echoes. A
    Radio Receiver is this block followed by a Coded Demixing Receiver.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block, at both ends, the same one.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the symbol rate, and need not be
    a whole multiple of it.

    Symbol Rate: Symbols per second, which must be the same at both ends. The signal's bandwidth is
    1.25 times this.

    Channel: One transmitter writes floats, for a receiver whose Channel is Gaussian. Beacon and
    devices writes complex symbols, for one whose Channel is Fading.

    Tuning Offset (Hz): How far the signal's centre lies above the centre of the samples. If the
    radio is tuned 250 kHz below the signal to avoid its DC spike, enter 250e3.

    Remove Interference: Yes blanks impulses and cuts out narrow interferers, and leaves a clean
    band unchanged.

    Decode a burst already under way at the start: Yes decodes such a burst from the part that is
    there, which is what you want for a recording. No counts it as truncated, and begins with the
    first whole burst.

    Antennas: The number of inputs. They must come from channels of one radio, with a common clock.
    A faded or dead antenna does no harm.


    in: Complex baseband at any level, with an input for each antenna. The carrier must be within 20
    % of the symbol rate of the tuning offset. rx_time tags on the first input set the time.

    out: One frame after another. Each frame_start tag holds the burst's time, offsets and SNR. With
    Beacon and devices there is an output for each antenna. One transmitter's antennas are combined
    into one output.

file_format: 1
