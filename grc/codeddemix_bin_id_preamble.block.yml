id: codeddemix_bin_id_preamble
label: Bin-ID Preamble
category: '[Coded Demixing]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: codeddemix_scheme_0
    hide: part

inputs:
-   domain: stream
    label: in
    dtype: float

outputs:
-   domain: stream
    label: out
    dtype: float

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.bin_id_preamble(scheme=${scheme})

documentation: >-
    Puts the bin-ID preamble before each codeword. These few samples let the receiver count the
    users in each bin. If the scheme has no preamble, the stream passes unchanged.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.


    in: A user stream from a User Encoder.

    out: The user stream with preambles, for a channel.

file_format: 1
