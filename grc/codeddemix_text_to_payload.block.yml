id: codeddemix_text_to_payload
label: Text to Payload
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

inputs:
-   domain: message
    id: text

outputs:
-   domain: message
    id: pdus

asserts:
- ${ isinstance(scheme, (codeddemix.Scheme, codeddemix.aloha.Scheme)) }
- ${ 0 <= user_class < (len(scheme.classes) if isinstance(scheme, codeddemix.Scheme) else 1) }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.text_to_payload(scheme=${scheme}, user_class=${user_class})

documentation: >-
    Pads each line of text with zeros to the payload length. A line that does not fit is reported,
    and never cut.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    Class: The class of users that this block serves. A scheme's classes are numbered from 0.


    text: Symbols, as from a Message Strobe, or PDUs, as from a Socket PDU. Each line is a message.

    pdus: One PDU for each line, for a User Encoder or an ALOHA Transmitter.

file_format: 1
