id: codeddemix_fading_channel
label: Fading MAC Channel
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
    default: '12.0'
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
-   id: kind
    label: Gains
    dtype: enum
    default: rayleigh
    options: [random-phase, rayleigh, rician, near-far]
    option_labels: [Random phase, Rayleigh, Rician, Near-far]
-   id: rician_k_db
    label: Rician K (dB)
    dtype: real
    default: '6'
    category: General
    hide: ${ 'none' if kind == 'rician' else 'part' }
-   id: spread_db
    label: Spread (dB)
    dtype: real
    default: '20'
    category: General
    hide: ${ 'none' if kind == 'near-far' else 'part' }
-   id: max_delay
    label: Max Delay (symbols)
    dtype: real
    default: '0'
    category: General
    hide: ${ 'none' if max_delay != 0 else 'part' }
-   id: max_carrier_offset
    label: Max Carrier Offset (cycles)
    dtype: real
    default: '0'
    category: General
    hide: ${ 'none' if max_carrier_offset != 0 else 'part' }
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }

inputs:
-   domain: stream
    label: users
    dtype: float
    multiplicity: ${ inputs }

outputs:
-   domain: stream
    label: out
    dtype: complex
    multiplicity: ${ antennas }
-   domain: message
    id: sent
    optional: true

asserts:
- ${ isinstance(scheme, codeddemix.Scheme) }
- ${ ebn0_db is None or -100 <= ebn0_db <= 100 }
- ${ 1 <= inputs <= codeddemix.limits.MAX_CLASSES }
- ${ seed >= 0 }
- ${ scheme.frame_length % 2 == 0 }
- ${ -60 <= rician_k_db <= 60 }
- ${ 0 <= spread_db <= 60 }
- ${ 0 <= max_delay <= 8 }
- ${ 0 <= max_carrier_offset <= 0.5 }
- ${ 1 <= antennas <= codeddemix.limits.MAX_ANTENNAS }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.fading_channel(
            scheme=${scheme},
            ebn0_db=${ebn0_db},
            inputs=${inputs},
            seed=${seed},
            kind='${kind}',
            rician_k_db=${rician_k_db},
            spread_db=${spread_db},
            max_delay=${max_delay},
            max_carrier_offset=${max_carrier_offset},
            antennas=${antennas},
        )
    callbacks:
    - set_ebn0_db(${ebn0_db})

documentation: >-
    Adds up the users of each frame as I/Q symbols, each with a complex gain, a delay and a carrier
    offset drawn anew for every frame, and adds noise of variance 1 in each of I and Q. Set the
    receiver's Channel to Fading.


    Scheme: The ID of a Coded Demixing Scheme block. Give every block the same one.

    Eb/N0 (dB): The mean over users or, with Near-far, that of the weakest possible user. None gives
    the signal of 0 dB without any noise. It may change while running.

    Inputs: The number of user streams, usually one for each class. The output ends when the
    shortest of them does.

    Seed: Decides the gains, the offsets and the noise.

    Gains: How each user's gain is drawn. Random phase keeps the magnitudes equal. Rayleigh is
    complex Gaussian, and Rician adds a direct path to that. Near-far has a random phase, and a
    level that is uniform in dB.

    Rician K (dB): With Rician fading, the ratio of the direct path's power to that of the scattered
    ones.

    Spread (dB): With near-far gains, how far above the weakest a user may be.

    Max Delay (symbols): Each user is early or late by a uniform random amount, up to this many
    symbols. It is seen through a raised cosine of roll-off 0.25, sampled once per symbol.

    Max Carrier Offset (cycles): Each user has a uniform random carrier offset, up to this many
    cycles per symbol. To convert from hertz, divide by the symbol rate.

    Antennas: The number of outputs. Each has its own noise, and its own gain for every user. Eb/N0
    is per antenna.


    users: A user stream from a Bin-ID Preamble.

    out: One frame of symbols after another, each with a frame_start tag. There is an output for
    each antenna.

    sent: A message list of what each frame holds. Each PDU has its user's gain, delay and
    carrier_offset and, with several antennas, its gains.

file_format: 1
