id: tsma_viterbi_sink
label: Viterbi Sink
category: '[Telegram Splitting]'
flags: [python]

parameters:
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
-   id: list_size
    label: List Size
    dtype: int
    default: '1'
-   id: key_file
    label: Key File
    dtype: file_open
    default: ''
    hide: ${ 'none' if key_file else 'part' }
-   id: blueprints
    label: Blueprints
    dtype: string
    default: ''
    hide: ${ 'none' if blueprints else 'part' }

inputs:
-   domain: message
    id: llrs

outputs:
-   domain: message
    id: telegrams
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
    ${ [ok := holds("profile in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or profile.lower().endswith('.toml') or ':' in profile", locals())] }
- "${ ok  # Set Profile to paper, tsunb-eu0, tsunb-eu1, tsunb-eu2, tsunb-us0, tsunb-in0 or the path of a .toml file. }"
- |-
    ${ [ok := holds("profile.startswith('tsunb-') or code_rate in ('1/3', '2/5', '1/2')", locals())] }
- "${ ok  # Set Code Rate to 1/3, 2/5 or 1/2. }"
- |-
    ${ [ok := holds("not profile.startswith('tsunb-') or code_rate == '1/3'", locals())] }
- "${ ok  # Set Code Rate to 1/3 for TS-UNB. }"
- |-
    ${ [ok := holds("1 <= list_size <= 65536", locals())] }
- "${ ok  # Set List Size to a value from 1 to 65536. }"
- |-
    ${ [ok := holds("not key_file or profile.startswith('tsunb-')", locals())] }
- "${ ok  # Set Profile to a TS-UNB one, such as tsunb-eu1, or leave Key File empty. }"
- |-
    ${ [ok := holds("key_file or not blueprints", locals())] }
- "${ ok  # Set Key File to your keys, or leave Blueprints empty. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.ViterbiSink(
            profile=${profile},
            code_rate=${code_rate},
            list_size=${list_size},
            key_file=${key_file},
            blueprints=${blueprints},
        )
    callbacks:
    - set_list_size(${list_size})

documentation: |-
    Deinterleaves, decodes, checks the CRC, and reports each telegram once.

    Each PDU at 'telegrams' holds the payload (for TS-UNB, the MPDU), with 'time' (s), 'frequency_offset' (Hz) and 'esn0' (dB) in its metadata.

    The port 'monitor' is for TS Link Monitor.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be the same in all blocks of a link.

    Code Rate: 1/3, 2/5 or 1/2 for paper; TS-UNB has 1/3 only.

    List Size: how many of the best paths are tried against the CRC. 1 is plain Viterbi decoding.

    Key File: the keys of your own TS-UNB sensors. Their telegrams gain 'eui' and 'payload'.

    Blueprints: the folder of the makers' JSON files that the Key File names. Telegrams then gain 'values' and 'units'.

file_format: 1
