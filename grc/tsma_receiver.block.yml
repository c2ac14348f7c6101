id: tsma_receiver
label: TS Receiver
category: '[Telegram Splitting]'
flags: [python]

parameters:
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: raw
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
-   id: channel_offset
    label: Channel Offset (Hz)
    dtype: raw
    default: '0'
    hide: ${ 'none' if channel_offset else 'part' }
-   id: detector
    label: Detector
    dtype: string
    default: adaptive
    options: [adaptive, scalable, constant, erasure, full, reduced, burst-variance]
-   id: classes
    label: Classes
    dtype: raw
    default: '[]'
    hide: ${ 'none' if detector in ('full', 'reduced') else 'part' }
-   id: list_size
    label: List Size
    dtype: int
    default: '256'
-   id: retries
    label: Retries
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'part' if retries else 'none' }
-   id: tolerance_ppm
    label: Carrier Tolerance (ppm)
    dtype: real
    default: '20'
    hide: part
-   id: l_add
    label: L_add (symbols)
    dtype: int
    default: '10'
    hide: part
-   id: partitions
    label: Partitions
    dtype: int
    default: '10'
    hide: part
-   id: memory
    label: Memory (symbols)
    dtype: real
    default: '1e6'
    hide: part
-   id: model_file
    label: Load Model From
    dtype: file_open
    default: ''
    hide: ${ 'none' if model_file else 'part' }
-   id: key_file
    label: Key File
    dtype: file_open
    default: ''
    hide: ${ 'none' if key_file else 'part' }
-   id: mirrored
    label: Mirrored
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if mirrored else 'part' }
-   id: swap_iq
    label: Swap I/Q
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if swap_iq else 'part' }
-   id: find_crystal
    label: Find Crystal
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if find_crystal else 'part' }
-   id: from_tags
    label: From Tags
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: ${ 'none' if from_tags else 'part' }
-   id: blueprints
    label: Blueprints
    dtype: string
    default: ''
    hide: ${ 'none' if blueprints else 'part' }
-   id: num_inputs
    label: Num Inputs
    dtype: int
    default: '1'
    hide: ${ 'part' if num_inputs == 1 else 'none' }

inputs:
-   domain: stream
    dtype: complex
    multiplicity: ${ min(num_inputs, 8) }

outputs:
-   domain: message
    id: telegrams
    optional: true
-   domain: message
    id: status
    optional: true
-   domain: message
    id: monitor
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
    ${ [ok := holds("not hasattr(sample_rate, '__len__') or len(sample_rate) == num_inputs", locals())] }
- "${ ok  # Set Sample Rate to one number, or to a list of as many as Num Inputs. }"
- |-
    ${ [ok := holds("not hasattr(channel_offset, '__len__') or len(channel_offset) == num_inputs", locals())] }
- "${ ok  # Set Channel Offset to one number, or to a list of as many as Num Inputs. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('paper',) or sample_rate >= 35500 for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 71000 or more for the profile paper. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('paper',) or (sample_rate or 0) < 35500 or abs(abs(channel_offset) - 0) <= abs(sample_rate / 2 - 35500.0) for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 71000 plus twice the Channel Offset for the profile paper, or tune the radio nearer to a channel. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('tsunb-eu0',) or sample_rate >= 42252 for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 84504 or more for the profile tsunb-eu0. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('tsunb-eu0',) or (sample_rate or 0) < 42252 or abs(abs(channel_offset) - 0) <= abs(sample_rate / 2 - 42251.5869140625) for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 84504 plus twice the Channel Offset for the profile tsunb-eu0, or tune the radio nearer to a channel. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('tsunb-eu1', 'tsunb-in0') or sample_rate >= 42252 for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 184504 or more for the profile tsunb-eu1 or tsunb-in0. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('tsunb-eu1', 'tsunb-in0') or (sample_rate or 0) < 42252 or abs(abs(channel_offset) - 50000) <= abs(sample_rate / 2 - 42251.5869140625) for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 184504 plus twice the Channel Offset for the profile tsunb-eu1 or tsunb-in0, or tune the radio nearer to a channel. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('tsunb-eu2', 'tsunb-us0') or sample_rate >= 356461 for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 1512922 or more for the profile tsunb-eu2 or tsunb-us0. }"
- |-
    ${ [ok := holds("all(from_tags or profile not in ('tsunb-eu2', 'tsunb-us0') or (sample_rate or 0) < 356461 or abs(abs(channel_offset) - 400000) <= abs(sample_rate / 2 - 356460.5712890625) for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
- "${ ok  # Set Sample Rate to 1512922 plus twice the Channel Offset for the profile tsunb-eu2 or tsunb-us0, or tune the radio nearer to a channel. }"
- |-
    ${ [ok := holds("all(0 < sample_rate <= 100000000 for sample_rate, channel_offset in zip(*(x if hasattr(x, '__len__') else [x] * 8 for x in (sample_rate, channel_offset))))", locals())] }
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
    ${ [ok := holds("detector in ('adaptive', 'scalable', 'constant', 'erasure', 'full', 'reduced', 'burst-variance') or ':' in detector", locals())] }
- "${ ok  # Set Detector to adaptive, scalable, constant, erasure, full, reduced, burst-variance or your own as MODULE:NAME. }"
- |-
    ${ [ok := holds("detector not in ('full', 'reduced') or classes and 'ring' not in str(classes).lower()", locals())] }
- "${ ok  # For the detector full or reduced, set Classes to the interferers, with a number as each variance, as in [(6, 0.5, 2.0)]. }"
- |-
    ${ [ok := holds("isinstance(classes, (list, tuple)) and all(hasattr(x, 'load') or len(x) == 3 and 1 <= x[0] == int(x[0]) <= 100000 and 0 <= x[1] <= 20 and (x[2] == 'ring' or hasattr(x[2], 'draw') or 0 <= x[2] <= 1e+12) for x in classes)", locals())] }
- "${ ok  # Set Classes to a list of (length, load, variance), as in [(6, 0.5, 2.0)]. A length is a whole number from 1 to 100000, a load from 0 to 20, and a variance 0 or more, or 'ring'. }"
- |-
    ${ [ok := holds("1 <= list_size <= 65536", locals())] }
- "${ ok  # Set List Size to a value from 1 to 65536. }"
- |-
    ${ [ok := holds("0 <= tolerance_ppm <= 200", locals())] }
- "${ ok  # Set Carrier Tolerance to a value from 0 to 200. }"
- |-
    ${ [ok := holds("0 <= l_add <= 200", locals())] }
- "${ ok  # Set L_add to a value from 0 to 200. }"
- |-
    ${ [ok := holds("1 <= partitions <= 64", locals())] }
- "${ ok  # Set Partitions to a value from 1 to 64. }"
- |-
    ${ [ok := holds("memory >= 1e4", locals())] }
- "${ ok  # Set Memory to 10000 or more. }"
- |-
    ${ [ok := holds("not key_file or profile.startswith('tsunb-')", locals())] }
- "${ ok  # Set Profile to a TS-UNB one, such as tsunb-eu1, or leave Key File empty. }"
- |-
    ${ [ok := holds("key_file or not blueprints", locals())] }
- "${ ok  # Set Key File to your keys, or leave Blueprints empty. }"
- |-
    ${ [ok := holds("1 <= num_inputs <= 8", locals())] }
- "${ ok  # Set Num Inputs to a value from 1 to 8. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.Receiver(
            sample_rate=${sample_rate},
            profile=${profile},
            code_rate=${code_rate},
            channel_offset=${channel_offset},
            detector=${detector},
            classes=${classes},
            list_size=${list_size},
            retries=${retries},
            tolerance_ppm=${tolerance_ppm},
            l_add=${l_add},
            partitions=${partitions},
            memory=${memory},
            model_file=${model_file},
            key_file=${key_file},
            blueprints=${blueprints},
            mirrored=${mirrored},
            swap_iq=${swap_iq},
            find_crystal=${find_crystal},
            from_tags=${from_tags},
            num_inputs=${num_inputs},
        )
    callbacks:
    - set_sample_rate(${sample_rate})
    - set_profile(${profile})
    - set_code_rate(${code_rate})
    - set_channel_offset(${channel_offset})
    - set_tolerance_ppm(${tolerance_ppm})
    - set_l_add(${l_add})
    - set_mirrored(${mirrored})
    - set_swap_iq(${swap_iq})
    - set_find_crystal(${find_crystal})
    - set_classes(${classes})
    - set_detector(${detector})
    - set_list_size(${list_size})
    - set_retries(${retries})
    - set_partitions(${partitions})
    - set_memory(${memory})

documentation: |-
    The whole receiver. It finds telegrams of any time, frequency, phase and level, learns the interference, and decodes them.

    Each PDU at 'telegrams' holds the payload (for TS-UNB, the MPDU), with 'time' (s), 'frequency_offset' (Hz) and 'esn0' (dB) in its metadata.

    'status' reports once a second how each stage is doing, and the likely cause if little or nothing decodes. That cause is also logged. 'monitor' is for TS Monitor.

    All parameters but the files, Num Inputs and From Tags can be changed while running. Any change but that of Detector loses the telegrams on the air.

    Num Inputs: how many radios, up to 8, receive together. They need no common clock, gain or start. Each telegram comes out once, and its 'radios' names the inputs that heard it. Sample Rate and Channel Offset may then be lists, such as [1e6, 250e3], with a value for each input.

    Sample Rate: at least the profile's bandwidth, which is 71000 for paper and 184504 for tsunb-eu1.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be the same in all blocks of a link.

    Code Rate: 1/3, 2/5 or 1/2 for paper; TS-UNB has 1/3 only.

    Channel Offset: the profile's centre frequency minus the frequency to which the radio is tuned.

    Detector: one of these. It can be changed while running.
    • adaptive learns the interference, and follows a moving sender.
    • scalable learns the interference as the paper does.
    • constant ignores the interference.
    • erasure erases the symbols that were hit.
    • full is told the classes of interferers.
    • reduced is like full, with fewer states.
    • burst-variance estimates one variance for each burst.

    Classes: for full and reduced, a list of (length in symbols, load, variance with the signal as 1), such as [(6, 0.5, 2.0)].

    List Size: how many of the best paths are tried against the CRC. 1 is plain Viterbi decoding.

    Retries: after a CRC failure, feed the decoder's result back into the earlier stages.

    Carrier Tolerance: the largest carrier error that is searched. The work grows with it.

    L_add: idle symbols that the detector sees to either side of a burst.

    Partitions: the states of a model of the scalable method.

    Memory: idle symbols that are this old weigh 1/e. A million is about 30 s.

    Load Model From: a model file that serves for the first seconds.

    Key File: the keys of your own TS-UNB sensors. Their telegrams gain 'eui' and 'payload'.

    Blueprints: the folder of the makers' JSON files that the Key File names. Telegrams then gain 'values' and 'units'.

    Mirrored: for transmitters whose two MSK tones are swapped.

    Swap I/Q: for samples whose I and Q are exchanged, which turns the spectrum around.

    Find Crystal: search up to 100 ppm for the error of the radio's crystal, and less once telegrams have shown it. Carrier Tolerance is then that of the senders.

    From Tags: take the rate and the tuning from the stream's first 'rx_rate' and 'rx_freq' tags, in the place of Sample Rate and Channel Offset. Later tags are followed in any case. Leave it off behind a block that resamples or shifts, because that does not correct the tags.

file_format: 1
