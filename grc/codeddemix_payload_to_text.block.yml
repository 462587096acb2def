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
    Drops a payload's zero padding and escapes whatever is not text, so that it is safe in a
    terminal.


    pdus: PDUs from the receiver.

    text: A symbol for each, for Message Debug. GNU Radio never frees a symbol, so leave this open
    on long runs.

    lines: A PDU that ends in a line feed, for a Socket PDU.

file_format: 1
