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
    default: '6.0'
    hide: ${ 'none' if kind == 'rician' else 'all' }
-   id: spread_db
    label: Spread (dB)
    dtype: real
    default: '20.0'
    hide: ${ 'none' if kind == 'near-far' else 'all' }
-   id: max_delay
    label: Max Delay
    dtype: real
    default: '0.0'
    hide: ${ 'none' if max_delay else 'part' }
-   id: max_carrier_offset
    label: Max Carrier Offset
    dtype: real
    default: '0.0'
    hide: ${ 'none' if max_carrier_offset else 'part' }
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

    Eb/N0 (dB): The mean over users; with Near-far, that of the weakest. None gives 0 dB without
    noise. It may change while running.

    Inputs: User streams, usually one for each class. The output ends with the shortest.

    Seed: Decides the gains, the offsets and the noise.

    Gains: The law of each user's gain.

    Rician K (dB): The direct path's power over that of the scattered ones.

    Spread (dB): With Near-far, how far above the weakest a user may be.

    Max Delay: Delays are uniform within this many symbols either way.

    Max Carrier Offset: Likewise, in cycles a symbol: hertz over the symbol rate.

    Antennas: The number of outputs. Each has its own noise, and its own gain for every user. Eb/N0
    is per antenna.


    users: A user stream from a Bin-ID Preamble.

    out: One frame of symbols after another, each with a frame_start tag. There is an output for
    each antenna.

    sent: A message list of what each frame holds, with each user's gain and offsets.

file_format: 1
