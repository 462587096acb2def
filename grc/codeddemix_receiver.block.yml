id: codeddemix_receiver
label: Coded Demixing Receiver
category: '[Coded Demixing]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: codeddemix_scheme_0
    hide: part
-   id: users
    label: Users
    dtype: raw
    default: None
-   id: gain
    label: Gain
    dtype: raw
    default: None
-   id: algorithm
    label: Algorithm
    dtype: enum
    default: list
    options: [list, paper]
    option_labels: [List, Paper]
-   id: channel
    label: Channel
    dtype: enum
    default: gmac
    options: [gmac, fading]
    option_labels: [Gaussian, Fading]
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
-   id: min_confidence
    label: Min Confidence
    dtype: raw
    default: None
    hide: ${ 'part' if min_confidence is None else 'none' }
-   id: threads
    label: Threads
    dtype: raw
    default: None
    hide: part
    category: Decoder
-   id: demixing
    label: Demixing
    dtype: enum
    default: joint
    options: [joint, tin, sic]
    option_labels: [Joint, Interference as noise, Successive cancellation]
    hide: ${ 'part' if demixing == 'joint' else 'none' }
    category: Decoder
-   id: track_offsets
    label: Track Offsets
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if channel == 'fading' or track_offsets else 'all' }
    category: Decoder
-   id: shed
    label: Live Source
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if shed else 'part' }
-   id: queue_length
    label: Queue Length
    dtype: int
    default: '4'
    hide: part
    category: Decoder
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
-   domain: stream
    label: in
    dtype: ${ 'complex' if channel == 'fading' else 'float' }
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
- ${ users is None or isinstance(users, int) or len(users) == len(scheme.classes) }
- ${ users is None or all(isinstance(n, int) and 0 <= n <= codeddemix.limits.MAX_USERS for n in ([users] if isinstance(users, int) else users)) }
- ${ gain is None or gain > 0 }
- ${ algorithm != 'paper' or (gain is not None and channel == 'gmac') }
- ${ effort in ('fast', 'normal', 'max') }
- ${ deadline is None or deadline > 0 }
- ${ min_confidence is None or 0 <= min_confidence <= 1 }
- ${ threads is None or (isinstance(threads, int) and 1 <= threads <= codeddemix.limits.MAX_THREADS) }
- ${ channel == 'fading' or not track_offsets }
- ${ 1 <= queue_length <= codeddemix.limits.MAX_WAITING_FRAMES }
- ${ 1 <= antennas <= codeddemix.limits.MAX_ANTENNAS }
- ${ antennas == 1 or channel == 'fading' }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.receiver(
            scheme=${scheme},
            users=${users},
            gain=${gain},
            algorithm='${algorithm}',
            channel='${channel}',
            effort=${effort},
            deadline=${deadline},
            min_confidence=${min_confidence},
            threads=${threads},
            demixing='${demixing}',
            track_offsets=${track_offsets},
            shed=${shed},
            queue_length=${queue_length},
            antennas=${antennas},
        )
    callbacks:
    - set_users(${users})
    - set_gain(${gain})
    - set_effort(${effort})
    - set_deadline(${deadline})
    - set_min_confidence(${min_confidence})
    - set_shed(${shed})

documentation: >-
    Decodes each frame into the list of its messages, several frames at a time, and publishes the
    frames in order. It takes aligned frames, as a channel block gives them.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    Users: The number of users per frame, as a total or as a list with a count for each class. None
    lets the receiver estimate it. It may change while running.

    Gain: The users' amplitude, which is 10 ** (Eb/N0 / 20) after a channel block. With Fading it is
    their root mean square. None lets the receiver estimate it. It may change while running.

    Algorithm: List is our receiver. Paper is the paper's, as a baseline, and needs Gain and the
    Gaussian channel.

    Channel: Gaussian takes floats, with one gain for all users. Fading takes complex symbols, and
    finds each user's gain.

    Effort: More effort lets the list receiver decode weaker signals, and takes longer. It may
    change while running.

    Deadline (s): The longest time to spend on one frame. After it, the receiver lists what it has
    found and sets timed_out. None sets no limit. It may change while running.

    Min Confidence: A probability from 0 to 1. Messages that are less likely than this are left out.
    None uses the scheme's own setting, and at least 0.5 if Users is None. It may change while
    running.

    Threads: Up to this many frames are decoded at the same time, and a frame that is alone gets all
    the threads. None takes one for each core, up to four.

    Demixing: How several classes are decoded. Joint decodes them together. The other two are the
    paper's baselines, which treat the other classes as noise, or cancel them one after another.

    Track Offsets: With Fading, Yes estimates each user's delay and carrier offset before cancelling
    it.

    Live Source: Choose Yes for a radio. When the receiver falls behind, it then drops the
    oldest waiting frames and counts them. With No it makes the source wait, and loses nothing. It
    may change while running.

    Queue Length: The number of frames that may wait for the decoder.

    Antennas: The number of inputs. More than one needs the Fading channel, and each message then
    has a gain for each antenna.


    in: One frame after another, with an input for each antenna. A frame_start tag on the first
    input begins a frame, and its dict joins the metadata.

    messages: A message list, (dict . vector of PDUs), for each frame, even if it is empty. The
    likeliest message comes first.

    pdus: A PDU for each message, for stock blocks.

file_format: 1
