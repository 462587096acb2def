id: codeddemix_aloha_channel
label: ALOHA Channel
category: '[Coded Demixing]/Unsynchronised'
flags: [python]

parameters:
-   id: scheme
    label: Scheme
    dtype: raw
    default: "'aloha-128'"
    hide: part
-   id: sample_rate
    label: Sample Rate
    dtype: real
    default: 800e3
-   id: symbol_rate
    label: Chip Rate
    dtype: real
    default: 200e3
-   id: load
    label: Load (messages/s)
    dtype: real
    default: '100'
-   id: ebn0_db
    label: Eb/N0 (dB)
    dtype: real
    default: '4'
-   id: antennas
    label: Antennas
    dtype: int
    default: '1'
    hide: ${ 'part' if antennas == 1 else 'none' }
-   id: duration
    label: Duration (s)
    dtype: real
    default: '0'
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part
-   id: max_ppm
    label: Crystal Error (ppm)
    dtype: real
    default: '2.5'
    category: Devices
    hide: ${ 'none' if max_ppm != 2.5 else 'part' }
-   id: carrier_hz
    label: Carrier (Hz)
    dtype: real
    default: '9.15e+08'
    category: Devices
    hide: ${ 'none' if carrier_hz != 9.15e+08 else 'part' }
-   id: max_drift_hz_per_s
    label: Drift (Hz/s)
    dtype: real
    default: '100'
    category: Devices
    hide: ${ 'none' if max_drift_hz_per_s != 100 else 'part' }
-   id: spread_db
    label: Spread (dB)
    dtype: real
    default: '0'
    category: Devices
    hide: ${ 'none' if spread_db != 0 else 'part' }
-   id: fading
    label: Fading
    dtype: enum
    default: none
    options: [none, rayleigh]
    option_labels: [None, Rayleigh]
    category: Devices
    hide: part
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    category: Devices
    hide: ${ 'none' if fading == 'rayleigh' else 'part' }
-   id: gaussian_bt
    label: Gaussian BT
    dtype: real
    default: '0'
    category: Devices
    hide: ${ 'none' if gaussian_bt != 0 else 'part' }
-   id: index_error
    label: Index Error
    dtype: real
    default: '0'
    category: Devices
    hide: ${ 'none' if index_error != 0 else 'part' }
-   id: linewidth_hz
    label: Linewidth (Hz)
    dtype: real
    default: '0'
    category: Devices
    hide: ${ 'none' if linewidth_hz != 0 else 'part' }
-   id: echo_delay_s
    label: Echo Delay (s)
    dtype: real
    default: '0'
    category: Devices
    hide: ${ 'none' if echo_delay_s != 0 else 'part' }
-   id: echo_db
    label: Echo Power (dB)
    dtype: real
    default: '-6'
    category: Devices
    hide: ${ 'none' if echo_db != -6 else 'part' }
-   id: settling_hz
    label: Settling (Hz)
    dtype: real
    default: '0'
    category: Devices
    hide: ${ 'none' if settling_hz != 0 else 'part' }
-   id: settling_s
    label: Settling Time (s)
    dtype: real
    default: '0.009'
    category: Devices
    hide: ${ 'none' if settling_s != 0.009 else 'part' }

inputs:
-   domain: message
    id: in
    optional: true

outputs:
-   domain: stream
    label: out
    dtype: complex
    multiplicity: ${ antennas }
-   domain: message
    id: sent
    optional: true

asserts:
- ${ codeddemix.aloha.Scheme.load(scheme) is not None }
- ${ symbol_rate > 0 }
- ${ 2 * symbol_rate <= sample_rate <= codeddemix.limits.MAX_SAMPLES_A_SYMBOL * symbol_rate }
- ${ 0 <= load <= codeddemix.aloha.population.MAX_LOAD }
- ${ -100 <= ebn0_db <= 100 }
- ${ 1 <= antennas <= codeddemix.limits.MAX_ANTENNAS }
- ${ 0 <= duration <= 86400 }
- ${ seed >= 0 }
- ${ doppler_hz == 0 or fading == 'rayleigh' }
- ${ 0 <= max_ppm <= 1000 }
- ${ 0 <= carrier_hz <= 1e+12 }
- ${ 0 <= max_drift_hz_per_s <= 1e+06 }
- ${ 0 <= spread_db <= 60 }
- ${ 0 <= doppler_hz <= 10000 }
- ${ 0 <= gaussian_bt <= 10 }
- ${ 0 <= index_error <= 1 }
- ${ 0 <= linewidth_hz <= 100000 }
- ${ 0 <= echo_delay_s <= 0.01 }
- ${ -60 <= echo_db <= 60 }
- ${ 0 <= settling_hz <= 100000 }
- ${ 1e-06 <= settling_s <= 10 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.aloha_channel(
            scheme=${scheme},
            sample_rate=${sample_rate},
            symbol_rate=${symbol_rate},
            load=${load},
            ebn0_db=${ebn0_db},
            antennas=${antennas},
            duration=${duration},
            seed=${seed},
            max_ppm=${max_ppm},
            carrier_hz=${carrier_hz},
            max_drift_hz_per_s=${max_drift_hz_per_s},
            spread_db=${spread_db},
            fading='${fading}',
            doppler_hz=${doppler_hz},
            gaussian_bt=${gaussian_bt},
            index_error=${index_error},
            linewidth_hz=${linewidth_hz},
            echo_delay_s=${echo_delay_s},
            echo_db=${echo_db},
            settling_hz=${settling_hz},
            settling_s=${settling_s},
        )
    callbacks:
    - set_load(${load})
    - set_ebn0_db(${ebn0_db})

documentation: >-
    A simulated band, in which any number of unsynchronised devices send random payloads, in noise
    of variance 1. It runs as fast as the receiver does, so add a Throttle for a display in real
    time.


    Scheme: The ID of a Coded Demixing Scheme block with an aloha scheme, or a preset's name in
    quotes. Use the same one at both ends.

    Sample Rate: Samples per second. It may be from 2 to 1000 times the chip rate, and need not be a
    whole multiple of it.

    Chip Rate: Chips per second, the same at both ends. It is the bit rate of the FSK signal.

    Load (messages/s): The mean number of bursts that start per second, at random (Poisson) times.
    It may change while running.

    Eb/N0 (dB): A burst's whole energy per payload bit, over the noise density, at each antenna. It
    may change while running.

    Antennas: The number of outputs, each with its own noise and its own gain for each burst.

    Duration (s): The time in which bursts start, or 0 for no end. The stream ends after the last
    burst.

    Seed: Decides the payloads, the devices and the noise.

    Crystal Error (ppm): Each device's crystal is off by up to this much, which moves its carrier
    and its chip rate.

    Carrier (Hz): The radio frequency, which turns ppm into hertz.

    Drift (Hz/s): Each carrier drifts by up to this much.

    Spread (dB): Each burst is stronger than Eb/N0 by a random amount up to this, which is uniform
    in dB.

    Fading: None gives each antenna a random phase. Rayleigh gives each an independent random gain.

    Doppler (Hz): With Rayleigh fading, the largest Doppler shift, which changes the gains during a
    burst.

    Gaussian BT: The bandwidth-time product of the devices' Gaussian filter (GFSK), or 0 for none.

    Index Error: Each modulation index is above or below 0.5 by exactly this fraction of it.

    Linewidth (Hz): Phase noise, as the full width of the carrier's Lorentzian line.

    Echo Delay (s): A second path arrives this much later, at a random phase, or 0 for none.

    Echo Power (dB): The second path's power over that of the first. Eb/N0 counts both.

    Settling (Hz): At key-up each carrier is this far above or below its final value, which it then
    approaches exponentially.

    Settling Time (s): The time constant of that approach.


    in: Your own PDUs or message lists, if you have any. Each payload is sent by one more device.

    out: Complex baseband, one output for each antenna.

    sent: A message list of the bursts that start in each slice of time, for an Error Meter. Each
    PDU has its true time, carrier_offset_hz and ebn0_db.

file_format: 1
