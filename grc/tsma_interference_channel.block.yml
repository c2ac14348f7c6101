id: tsma_interference_channel
label: Burst Interference Channel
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
-   id: esn0
    label: Es/N0 (dB)
    dtype: real
    default: '10'
-   id: classes
    label: Classes
    dtype: raw
    default: "[(6, 0.5, 2.0)]"
-   id: carrier_offset
    label: Carrier Offset (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if carrier_offset else 'part' }
-   id: clock_ppm
    label: Clock Error (ppm)
    dtype: real
    default: '0'
    hide: ${ 'none' if clock_ppm else 'part' }
-   id: seed
    label: Seed
    dtype: raw
    default: None
    hide: ${ 'part' if seed is None else 'none' }
-   id: scenario
    label: Scenario
    dtype: string
    default: ''
    options: ['', street, cellar, van]
    hide: ${ 'none' if scenario else 'part' }
-   id: speed
    label: Speed (km/h)
    dtype: raw
    default: None
    hide: ${ 'part' if speed is None else 'none' }
-   id: load_factor
    label: Load Factor
    dtype: real
    default: '1'
    hide: ${ 'part' if load_factor == 1 else 'none' }

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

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
    ${ [ok := holds("profile not in ('paper',) or sample_rate >= 2000", locals())] }
- "${ ok  # Set Sample Rate to 71000 or more for the profile paper. }"
- |-
    ${ [ok := holds("profile not in ('tsunb-eu0',) or sample_rate >= 2381", locals())] }
- "${ ok  # Set Sample Rate to 84504 or more for the profile tsunb-eu0. }"
- |-
    ${ [ok := holds("profile not in ('tsunb-eu1', 'tsunb-in0') or sample_rate >= 2381", locals())] }
- "${ ok  # Set Sample Rate to 184504 or more for the profile tsunb-eu1 or tsunb-in0. }"
- |-
    ${ [ok := holds("profile not in ('tsunb-eu2', 'tsunb-us0') or sample_rate >= 2381", locals())] }
- "${ ok  # Set Sample Rate to 1512922 or more for the profile tsunb-eu2 or tsunb-us0. }"
- |-
    ${ [ok := holds("0 < sample_rate <= 100000000", locals())] }
- "${ ok  # Set Sample Rate above 0, and to no more than 100000000. }"
- |-
    ${ [ok := holds("profile in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or profile.lower().endswith('.toml') or ':' in profile", locals())] }
- "${ ok  # Set Profile to paper, tsunb-eu0, tsunb-eu1, tsunb-eu2, tsunb-us0, tsunb-in0 or the path of a .toml file. }"
- |-
    ${ [ok := holds("-30 <= esn0 <= 200", locals())] }
- "${ ok  # Set Es/N0 to a value from -30 to 200. }"
- |-
    ${ [ok := holds("isinstance(classes, (list, tuple)) and all(hasattr(x, 'load') or len(x) == 3 and 1 <= x[0] == int(x[0]) <= 100000 and 0 <= x[1] <= 20 and (x[2] == 'ring' or hasattr(x[2], 'draw') or 0 <= x[2] <= 1e+12) for x in classes)", locals())] }
- "${ ok  # Set Classes to a list of (length, load, variance), as in [(6, 0.5, 2.0)]. A length is a whole number from 1 to 100000, a load from 0 to 20, and a variance 0 or more, or 'ring'. }"
- |-
    ${ [ok := holds("abs(carrier_offset) <= abs(sample_rate or 0) / 2", locals())] }
- "${ ok  # Set Carrier Offset to no more than half the Sample Rate, up or down. }"
- |-
    ${ [ok := holds("-1000 <= clock_ppm <= 1000", locals())] }
- "${ ok  # Set Clock Error to a value from -1000 to 1000. }"
- |-
    ${ [ok := holds("seed is None or 0 <= seed == int(seed) <= 2**63", locals())] }
- "${ ok  # Set Seed to None, or to a whole number from 0 up. }"
- |-
    ${ [ok := holds("speed is None or 0 <= speed <= 1000", locals())] }
- "${ ok  # Set Speed to None, or from 0 to 1000. }"
- |-
    ${ [ok := holds("0 <= load_factor <= 100", locals())] }
- "${ ok  # Set Load Factor to a value from 0 to 100. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.InterferenceChannel(
            sample_rate=${sample_rate},
            profile=${profile},
            esn0=${esn0},
            classes=${classes},
            carrier_offset=${carrier_offset},
            clock_ppm=${clock_ppm},
            seed=${seed},
            scenario=${scenario},
            speed=${speed},
            load_factor=${load_factor},
        )
    callbacks:
    - set_sample_rate(${sample_rate})
    - set_esn0(${esn0})
    - set_classes(${classes})
    - set_carrier_offset(${carrier_offset})
    - set_clock_ppm(${clock_ppm})
    - set_scenario(${scenario})
    - set_speed(${speed})
    - set_load_factor(${load_factor})

documentation: |-
    Adds noise, interference, fading, carrier error and clock error. All parameters but Profile and Seed can be changed while running.

    Sample Rate: that of the stream.

    Profile: sets the symbol rate, to which Es/N0, lengths and variances refer.

    Es/N0: of a signal of amplitude 1.

    Classes: a list of (length in symbols, load, variance), such as [(6, 0.5, 2.0), (20, 0.1, 'ring')]. The load is the mean number of bursts on the air. The variance has a signal of amplitude 1 as 1; 'ring' draws it for interferers from 100 to 1000 m away. Put a variable in the list to change a load while running.

    Carrier Offset: moves the signal in frequency.

    Clock Error: positive where the symbols come too fast.

    Seed: a whole number for a repeatable run, or None.

    Scenario: a built-in one of tsma sim, or the path of a TOML file. Its interference, such as LoRa packets, comes on top of Classes; make those [] to have it alone. Its fading applies to the whole stream.

    Speed: of the sender, which then fades. 0 means no fading, and None the scenario's.

    Load Factor: multiplies every load, of Classes and of the scenario.

file_format: 1
