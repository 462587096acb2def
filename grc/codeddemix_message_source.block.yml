id: codeddemix_message_source
label: Message Source
category: '[Coded Demixing]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: codeddemix_scheme_0
    hide: part
-   id: user_class
    label: Class
    dtype: int
    default: '0'
-   id: users
    label: Users
    dtype: int
    default: '25'
-   id: frames
    label: Frames
    dtype: int
    default: '0'
-   id: period
    label: Period (s)
    dtype: real
    default: '0.0'
    hide: ${ 'none' if period else 'part' }
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: content
    label: Content
    dtype: enum
    default: random
    options: [random, text]
    option_labels: [Random bits, Text]

outputs:
-   domain: message
    id: messages

asserts:
- ${ isinstance(scheme, (codeddemix.Scheme, codeddemix.aloha.Scheme)) }
- ${ 0 <= user_class < (len(scheme.classes) if isinstance(scheme, codeddemix.Scheme) else 1) }
- ${ 0 <= users <= codeddemix.limits.MAX_USERS }
- ${ frames >= 0 }
- ${ 0 <= period <= 86400 }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.message_source(
            scheme=${scheme},
            user_class=${user_class},
            users=${users},
            frames=${frames},
            period=${period},
            seed=${seed},
            content='${content}',
        )
    callbacks:
    - set_users(${users})
    - set_period(${period})

documentation: >-
    Makes the traffic of one class: a message list for each frame, with a payload for each user. It
    stays two frames ahead of the encoder that it feeds, so it needs no throttle.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    Class: The class of users that this block serves. A scheme's classes are numbered from 0.

    Users: The number of messages per frame. 0 gives empty frames. It may change while running.

    Frames: The number of frames to send before the flowgraph ends, or 0 for no end. In Python,
    reset() allows as many again.

    Period (s): The shortest time between frames. It may change while running.

    Seed: Decides the payloads. Sources in one flowgraph may share a seed, and still send different
    payloads. Give sources in separate programs different seeds.

    Content: Random bits, or text that names the user and the frame, such as "u7 f0 95a761".


    messages: A message list, (dict . vector of PDUs), for each frame, for a User Encoder. An ALOHA
    Transmitter sends them one after another.

file_format: 1
