id: codeddemix_error_meter
label: Error Meter
category: '[Coded Demixing]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: codeddemix_scheme_0
    hide: part
-   id: verbose
    label: Print
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: show_messages
    label: Show Messages
    dtype: int
    default: '0'
    hide: ${ 'none' if verbose else 'all' }

inputs:
-   domain: message
    id: decoded
-   domain: message
    id: sent

outputs:
-   domain: message
    id: report
    optional: true

asserts:
- ${ isinstance(scheme, (codeddemix.Scheme, codeddemix.aloha.Scheme)) }
- ${ 0 <= show_messages <= codeddemix.limits.MAX_USERS }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.error_meter(scheme=${scheme}, verbose=${verbose}, show_messages=${show_messages})

documentation: >-
    Compares what was sent with what was decoded, frame by frame and class by class. It pairs the
    lists by the messages in them, and a frame that was lost on the way counts as missed. With an
    aloha scheme it compares each message, and prints a line for each slice of time.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    Print: Print a line for each frame, and a summary at the end.

    Show Messages: How many of each frame's messages to print.


    decoded: Message lists from the receiver's messages port.

    sent: Message lists from a channel block or a transmitter, or from the sources of several
    devices.

    report: Each decoded list, with the counts sent, recovered and false added to its dict. Each PDU
    has the key correct.

file_format: 1
