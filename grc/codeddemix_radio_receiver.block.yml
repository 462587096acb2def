id: codeddemix_radio_receiver
label: Radio Receiver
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
-   id: users
    label: Users
    dtype: raw
    default: None
    hide: ${ 'part' if users is None else 'none' }
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: list
    options: [list, paper]
    option_labels: [List, Paper]
    hide: ${ 'part' if algorithm == 'list' else 'none' }
    category: Decoder
-   id: effort
    label: Effort
    dtype: string
    default: normal
    options: [fast, normal, max]
    option_labels: [Fast, Normal, Max]
-   id: deadline
    label: Deadline (s)
    dtype: raw
    default: None
    hide: ${ 'part' if deadline is None else 'none' }
    category: Decoder
-   id: min_confidence
    label: Min Confidence
    dtype: raw
    default: None
    hide: ${ 'part' if min_confidence is None else 'none' }
    category: Decoder
-   id: threads
    label: Threads
    dtype: raw
    default: None
    hide: part
    category: Decoder
-   id: shed
    label: Live Source
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
-   domain: message
    id: messages
    optional: true
-   domain: message
    id: pdus
    optional: true

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ scheme.frame_length % 2 == 0 }
- ${ codeddemix.limits.MIN_AIR_CHANNEL_USES <= scheme.frame_length <= codeddemix.limits.MAX_AIR_CHANNEL_USES }
- ${ symbol_rate > 0 }
- ${ 2 * abs(tuning_offset_hz) <= sample_rate }
- ${ 2 * symbol_rate <= sample_rate <= codeddemix.limits.MAX_SAMPLES_A_SYMBOL * symbol_rate }
- ${ users is None or isinstance(users, int) or len(users) == len(scheme.classes) }
- ${ users is None or all(isinstance(n, int) and 0 <= n <= codeddemix.limits.MAX_USERS for n in ([users] if isinstance(users, int) else users)) }
- ${ algorithm != 'paper' or (users is not None and channel == 'gmac') }
- ${ effort in ('fast', 'normal', 'max') }
- ${ deadline is None or deadline > 0 }
- ${ min_confidence is None or 0 <= min_confidence <= 1 }
- ${ threads is None or (isinstance(threads, int) and 1 <= threads <= codeddemix.limits.MAX_THREADS) }
- ${ 1 <= antennas <= codeddemix.limits.MAX_ANTENNAS }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.radio_receiver(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            channel='${channel}',
            users=${users},
            algorithm='${algorithm}',
            effort=${effort},
            deadline=${deadline},
            min_confidence=${min_confidence},
            threads=${threads},
            shed=${shed},
            tuning_offset_hz=${tuning_offset_hz},
            remove_interference=${remove_interference},
            antennas=${antennas},
            join_late=${join_late},
        )
    callbacks:
    - set_users(${users})
    - set_effort(${effort})
    - set_deadline(${deadline})
    - set_min_confidence(${min_confidence})
    - set_shed(${shed})

documentation: >-
    Decodes messages from complex baseband. It finds bursts, and corrects their carrier offset,
    clock error, gain, DC offset, swapped spectrum and mild echoes. It needs to know neither the
    number of users nor the gain. If it stops with nothing decoded, it says why.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block, at both ends, the same one.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the symbol rate, and need not be
    a whole multiple of it.

    Symbol Rate: Symbols per second, which must be the same at both ends. The signal's bandwidth is
    1.25 times this.

    Channel: One transmitter decodes a Radio Transmitter. Beacon and devices makes a base station,
    which finds each device's own gain, delay and carrier offset.

    Users: The number of users per frame, as a total or as a list with a count for each class. None
    lets the receiver estimate it. It may change while running.

    Algorithm: List is our receiver. Paper is the paper's, as a baseline, and needs Users and one
    transmitter.

    Effort: More effort lets the list receiver decode weaker signals, and takes longer. It may
    change while running.

    Deadline (s): The longest time to spend on one frame. After it, the receiver lists what it has
    found and sets timed_out. None sets no limit. It may change while running.

    Min Confidence: A probability from 0 to 1. Messages that are less likely than this are left out.
    None uses the scheme's own setting, and at least 0.5 if Users is None. It may change while
    running.

    Threads: Up to this many frames are decoded at the same time, and a frame that is alone gets all
    the threads. None takes one for each core, up to four.

    Live Source: Choose Yes for a radio. When the receiver falls behind, it then drops the
    oldest waiting frames and counts them. With No it makes the source wait, and loses nothing. It
    may change while running.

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

    messages: A message list, (dict . vector of PDUs), for each burst, even if it is empty. The
    likeliest message comes first. The dict has the burst's time, offsets and SNR.

    pdus: A PDU for each message, for stock blocks.

file_format: 1
