id: tsma_modulator
label: MSK Modulator
category: '[Telegram Splitting]'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: samp_rate
-   id: profile
    label: Profile
    dtype: string
    default: paper
    options: [paper, tsunb-eu0, tsunb-eu1, tsunb-eu2, tsunb-us0, tsunb-in0]
-   id: amplitude
    label: Amplitude
    dtype: real
    default: '1.0'
-   id: gap
    label: Gap (s)
    dtype: real
    default: '0.1'
-   id: continuous
    label: Stream
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: [Continuous, Finite]
-   id: seed
    label: Seed
    dtype: raw
    default: None
    hide: ${ 'part' if seed is None else 'none' }
-   id: drift
    label: Drift (Hz/s)
    dtype: real
    default: '0'
    hide: ${ 'none' if drift else 'part' }
-   id: scatter
    label: Scatter (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if scatter else 'part' }

inputs:
-   domain: message
    id: sub_packets

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: sent
    optional: true

asserts:
- ${ 0 < sample_rate <= 100e6 }
- ${ profile in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or str(profile).lower().endswith('.toml') or ':' in str(profile) }
- |-
    ${ 'Sample Rate must be at least the bandwidth of the profile' and (profile not in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or sample_rate >= {'paper': 71000, 'tsunb-eu0': 84504, 'tsunb-eu1': 184504, 'tsunb-eu2': 1512922, 'tsunb-us0': 1512922, 'tsunb-in0': 184504}[profile]) }
- ${ 0 <= amplitude <= 1e6 }
- ${ -60 <= gap <= 3600 }
- ${ seed is None or 0 <= seed <= 2**63 and seed == int(seed) }
- ${ abs(drift) <= 1000 }
- ${ 0 <= scatter <= 2000 }

templates:
    imports: from gnuradio import tsma
    make: |-
        tsma.Modulator(
            sample_rate=${sample_rate},
            profile=${profile},
            amplitude=${amplitude},
            gap=${gap},
            continuous=${continuous},
            seed=${seed},
            drift=${drift},
            scatter=${scatter},
        )
    callbacks:
    - set_sample_rate(${sample_rate})
    - set_amplitude(${amplitude})
    - set_gap(${gap})

documentation: |-
    Turns sub-packets into ramped MSK bursts at their times and frequencies, with the profile's
    centre frequency at 0 Hz.

    A PDU's metadata may give 'time', in seconds from the first sample. 'sent' reports each telegram
    as its last burst begins.

    The first sample of each burst has the tag 'burst', on which a QT GUI Time Sink can trigger.
    Sample Rate, Amplitude and Gap can be changed while running.

    Sample Rate: at least the profile's bandwidth, which is 71 kHz for paper.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be
    the same in all blocks of a link.

    Amplitude: of a burst, unless the PDU's metadata has 'amplitude'. Overlapping telegrams add up,
    and a radio clips at 1.

    Gap: the silence before a telegram whose metadata has no 'time'. A negative gap makes telegrams
    overlap.

    Stream: Continuous has zeros while there is nothing to send and never ends, as a radio needs.
    Finite waits for each telegram and ends with the last, so that a simulation is repeatable.

    Seed: a whole number for a repeatable run, or None.

    Drift: emulates a carrier that moves so fast, from the start of each telegram.

    Scatter: emulates bursts that miss their carriers by up to so much.

file_format: 1
