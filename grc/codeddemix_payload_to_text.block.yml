id: codeddemix_payload_to_text
label: Payload to Text
category: '[Coded Demixing]'
flags: [python]

inputs:
-   domain: message
    id: pdus

outputs:
-   domain: message
    id: text
    optional: true
-   domain: message
    id: lines
    optional: true

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.payload_to_text()

documentation: >-
    Turns each payload into text. It drops the padding of zeros, and escapes any bytes that are not
    text, so that the result is safe to show in a terminal.


    pdus: PDUs from the receiver.

    text: A PMT symbol for each payload, for Message Debug. GNU Radio never frees a symbol, so leave
    this port unconnected in long runs.

    lines: A PDU for each payload, which ends in a line feed, for a Socket PDU block.

file_format: 1
