id: codeddemix_report_vectors
label: Report to Vectors
category: '[Coded Demixing]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: codeddemix_scheme_0
    hide: part
-   id: history
    label: History
    dtype: int
    default: '50'
-   id: iterations
    label: Iterations
    dtype: int
    default: '24'
-   id: points_per_bin
    label: Points per Bin
    dtype: int
    default: '1'
    hide: part

inputs:
-   domain: message
    id: report

outputs:
-   domain: stream
    label: sent
    dtype: float
    vlen: ${ history }
-   domain: stream
    label: recovered
    dtype: float
    vlen: ${ history }
-   domain: stream
    label: 'false'
    dtype: float
    vlen: ${ history }
-   domain: stream
    label: true bins
    dtype: float
    vlen: ${ len(scheme.groups) * points_per_bin }
-   domain: stream
    label: estimated bins
    dtype: float
    vlen: ${ len(scheme.groups) * points_per_bin }
-   domain: stream
    label: residual
    dtype: float
    vlen: ${ iterations }

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ 2 <= history <= 4096 }
- ${ 2 <= iterations <= 4096 }
- ${ 1 <= points_per_bin <= 256 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.report_vectors(scheme=${scheme}, history=${history}, iterations=${iterations},
            points_per_bin=${points_per_bin})

documentation: >-
    Turns each report of an Error Meter into vectors for QT GUI Vector Sinks. Each vector is written
    twice, because that sink plots the second item that it is given. Connect every output, if only
    to a Null Sink.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    History: The number of frames in each of the first three outputs. The oldest comes first.

    Iterations: The length of the residual output. If the receiver ran fewer iterations, its last
    value is repeated. If it ran more, they are thinned evenly.

    Points per Bin: With 1, each bin is one point. With more, such as 100, the two bin outputs draw
    bars side by side. Set the sink's X-Axis Start to -0.5, and its step to 1 divided by this
    number.


    report: Reports from an Error Meter.

    sent: The number of messages sent in each of the latest frames.

    recovered: How many of those were decoded.

    false: The number of decoded messages that nobody sent.

    true bins: The number of users in each bin of each class. Its length is len(scheme.groups) times
    Points per Bin.

    estimated bins: The receiver's estimate of that.

    residual: The residual's variance in dB, at the start and after each iteration.

file_format: 1
