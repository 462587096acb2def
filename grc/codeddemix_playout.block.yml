id: codeddemix_playout
label: Radio Playout
category: '[Coded Demixing]/Radio'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 800e3
-   id: timed
    label: Timed Bursts
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: zeros
    label: Zeros to Add
    dtype: int
    default: 21 * 131072
    hide: ${ 'all' if timed else 'part' }

inputs:
-   domain: stream
    label: in
    dtype: complex

outputs:
-   domain: stream
    label: out
    dtype: complex

asserts:
- ${ sample_rate > 0 }
- ${ 0 <= zeros <= 2**40 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.playout(sample_rate=${sample_rate}, timed=${timed}, zeros=${zeros})

documentation: >-
    Put this just before a radio's sink. When a stream ends, the sink drops the samples that its
    driver still holds, so the last frames of a finite run would never be transmitted. This block
    keeps the stream open until they have been.


    Sample Rate: The radio's sample rate, in samples per second.

    Timed Bursts: Choose Yes after a Beacon or a Device that feeds a USRP. The block then adds no
    zeros, and waits until the time of the last burst has passed.

    Zeros to Add: How many zeros follow the last sample. The default is enough for a HackRF.


    in: Complex baseband samples.

    out: The same samples and tags, and then the zeros.

file_format: 1
