id: codeddemix_gmac_channel
label: Gaussian MAC Channel
category: '[Coded Demixing]'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: codeddemix_scheme_0
    hide: part
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: raw
    default: '2.0'
-   id: inputs
    label: Inputs
    dtype: int
    default: '1'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: stream
    label: users
    dtype: float
    multiplicity: ${ inputs }

outputs:
-   domain: stream
    label: out
    dtype: float
-   domain: message
    id: sent
    optional: true

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ ebn0_db is None or -100 <= ebn0_db <= 100 }
- ${ 1 <= inputs <= codeddemix.limits.MAX_CLASSES }
- ${ seed >= 0 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.gmac_channel(
            scheme=${scheme},
            ebn0_db=${ebn0_db},
            inputs=${inputs},
            seed=${seed},
        )
    callbacks:
    - set_ebn0_db(${ebn0_db})

documentation: >-
    Adds up the users of each frame at the gain 10 ** (Eb/N0 / 20), and adds white Gaussian noise of
    variance 1.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    Eb/N0 (dB): Each user's energy per payload bit, preamble included, over the noise density. None
    gives the plain sum without noise. It may change while running.

    Inputs: The number of user streams, usually one for each class. The output ends when the
    shortest of them does.

    Seed: Decides the noise.


    users: A user stream from a Bin-ID Preamble.

    out: One frame after another, each with a frame_start tag.

    sent: A message list of what each frame holds, for an Error Meter.

file_format: 1
