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
    vlen: ${ len(scheme.groups) }
-   domain: stream
    label: estimated bins
    dtype: float
    vlen: ${ len(scheme.groups) }
-   domain: stream
    label: residual
    dtype: float
    vlen: ${ iterations }

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ 2 <= history <= 4096 }
- ${ 2 <= iterations <= 4096 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.report_vectors(scheme=${scheme}, history=${history}, iterations=${iterations})

documentation: >-
    Turns each report of an Error Meter into vectors for QT GUI Vector Sinks. Each is written twice,
    since that sink plots the second item that it is given. Connect every output; a Null Sink will
    do.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    History: The frames in the first three outputs, oldest first.

    Iterations: The length of the residual output. A shorter history is continued at its final
    value, and a longer one thinned evenly.


    report: Reports from an Error Meter.

    sent: Messages sent in each of the latest frames.

    recovered: Those that were decoded.

    false: Messages decoded that nobody sent.

    true bins: Users in each bin of each class; the length is len(scheme.groups).

    estimated bins: The receiver's estimate of that.

    residual: The residual's variance in dB, at first and after each iteration.

file_format: 1
