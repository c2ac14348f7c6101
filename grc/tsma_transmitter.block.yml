id: tsma_transmitter
label: TS Transmitter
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
-   id: code_rate
    label: Code Rate
    dtype: string
    default: 1/3
    options: [1/3, 2/5, 1/2]
    hide: ${ 'none' if not str(profile).startswith('tsunb-') or code_rate != '1/3' else 'all' }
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
    id: payloads

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: sent
    optional: true

asserts:
# tools/update_grc.py writes these. GRC shows the text of an assert that fails, so each check has
# two: the first sets `ok` and never fails, and the second is a sentence.
- |-
    ${ not exec('''
    def holds(condition, parameters):
        try:
            return eval(condition, dict(parameters))
        except Exception:
            return False
    ''') }
- |-
    ${ [ok := holds("profile not in ('paper',) or sample_rate >= 71000", locals())] }
- "${ ok  # Set Sample Rate to 71000 or more for the profile paper. }"
- |-
    ${ [ok := holds("profile not in ('tsunb-eu0',) or sample_rate >= 84504", locals())] }
- "${ ok  # Set Sample Rate to 84504 or more for the profile tsunb-eu0. }"
- |-
    ${ [ok := holds("profile not in ('tsunb-eu1', 'tsunb-in0') or sample_rate >= 184504", locals())] }
- "${ ok  # Set Sample Rate to 184504 or more for the profile tsunb-eu1 or tsunb-in0. }"
- |-
    ${ [ok := holds("profile not in ('tsunb-eu2', 'tsunb-us0') or sample_rate >= 1512922", locals())] }
- "${ ok  # Set Sample Rate to 1512922 or more for the profile tsunb-eu2 or tsunb-us0. }"
- |-
    ${ [ok := holds("0 < sample_rate <= 100000000", locals())] }
- "${ ok  # Set Sample Rate above 0, and to no more than 100000000. }"
- |-
    ${ [ok := holds("profile in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or profile.lower().endswith('.toml') or ':' in profile", locals())] }
- "${ ok  # Set Profile to paper, tsunb-eu0, tsunb-eu1, tsunb-eu2, tsunb-us0, tsunb-in0 or the path of a .toml file. }"
- |-
    ${ [ok := holds("profile.startswith('tsunb-') or code_rate in ('1/3', '2/5', '1/2')", locals())] }
- "${ ok  # Set Code Rate to 1/3, 2/5 or 1/2. }"
- |-
    ${ [ok := holds("not profile.startswith('tsunb-') or code_rate == '1/3'", locals())] }
- "${ ok  # Set Code Rate to 1/3 for TS-UNB. }"
- |-
    ${ [ok := holds("0 <= amplitude <= 1000000", locals())] }
- "${ ok  # Set Amplitude to a value from 0 to 1000000. }"
- |-
    ${ [ok := holds("-60 <= gap <= 3600", locals())] }
- "${ ok  # Set Gap to a value from -60 to 3600. }"
- |-
    ${ [ok := holds("seed is None or 0 <= seed == int(seed) <= 2**63", locals())] }
- "${ ok  # Set Seed to None, or to a whole number from 0 up. }"
- |-
    ${ [ok := holds("-1000 <= drift <= 1000", locals())] }
- "${ ok  # Set Drift to a value from -1000 to 1000. }"
- |-
    ${ [ok := holds("0 <= scatter <= 2000", locals())] }
- "${ ok  # Set Scatter to a value from 0 to 2000. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.Transmitter(
            sample_rate=${sample_rate},
            profile=${profile},
            code_rate=${code_rate},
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
    TS Framer and MSK Modulator in one block. The profile's centre frequency is at 0 Hz.

    'payloads' takes PDUs of bytes, or text. The paper profile carries up to 16 bytes; for TS-UNB the payload is the MPDU, of up to 255. Anything else is logged, counted and dropped.

    A PDU's metadata may give 'time', in seconds from the first sample. 'sent' reports each telegram as its last burst begins.

    The first sample of each burst has the tag 'burst', on which a QT GUI Time Sink can trigger. Sample Rate, Amplitude and Gap can be changed while running.

    Sample Rate: at least the profile's bandwidth, which is 71000 for paper and 184504 for tsunb-eu1.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be the same in all blocks of a link.

    Code Rate: 1/3, 2/5 or 1/2 for paper; TS-UNB has 1/3 only.

    Amplitude: of a burst, unless the PDU's metadata has 'amplitude'. Overlapping telegrams add up, and a radio clips at 1.

    Gap: the silence before a telegram whose metadata has no 'time'. A negative gap makes telegrams overlap.

    Stream: Continuous has zeros while there is nothing to send and never ends, as a radio needs. Finite waits for each telegram and ends with the last, so that a simulation is repeatable.

    Seed: a whole number for a repeatable run, or None.

    Drift: emulates a carrier that moves so fast, from the start of each telegram.

    Scatter: emulates bursts that miss their carriers by up to so much.

file_format: 1
