id: codeddemix_user_encoder
label: User Encoder
category: '[Coded Demixing]'
flags: [python, throttle]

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

inputs:
-   domain: message
    id: in

outputs:
-   domain: stream
    label: users
    dtype: float

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ 0 <= user_class < len(scheme.classes) }
- ${ 0 <= users_per_frame <= codeddemix.limits.MAX_USERS }
- ${ 0 <= period <= 86400 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.user_encoder(
            scheme=${scheme},
            user_class=${user_class},
            users_per_frame=${users_per_frame},
            period=${period},
        )
    callbacks:
    - set_users_per_frame(${users_per_frame})
    - set_period(${period})

documentation: >-
    Turns each payload into a codeword. One block serves all the users of a class. A bad PDU is
    reported, counted and skipped.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    Class: The class of users that this block serves. A scheme's classes are numbered from 0.

    Users per Frame: A frame closes once this many single PDUs are waiting. 0 turns that off. A
    message list always closes a frame, and so does the end of the last block that sends PDUs here.
    It may change while running.

    Period (s): A frame closes this long after the one before it, even if it is empty. 0 turns that
    off. It may change while running.


    in: PDUs of the class's payload length, or message lists of them.

    users: A user stream: one codeword after another, tagged with user_class and bin. It goes to a
    Bin-ID Preamble.

file_format: 1
