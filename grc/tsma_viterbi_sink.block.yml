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

asserts:
- ${ profile in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or str(profile).lower().endswith('.toml') or ':' in str(profile) }
- ${ code_rate in (('1/3', '2/5', '1/2') if not str(profile).startswith('tsunb-') else ('1/3',)) }
- ${ 1 <= list_size <= 65536 }
- ${ not key_file or str(profile).startswith('tsunb-') }
- ${ 'Blueprints need a Key File' and bool(key_file or not blueprints) }

templates:
    imports: from gnuradio import tsma
    make: |-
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

    Each PDU at 'telegrams' holds the payload (for TS-UNB, the MPDU), with 'time' (s),
    'frequency_offset' (Hz) and 'esn0' (dB) in its metadata.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be
    the same in all blocks of a link.

    Code Rate: 1/3, 2/5 or 1/2 for paper; TS-UNB has 1/3 only.

    List Size: how many of the best paths are tried against the CRC. 1 is plain Viterbi decoding.

    Key File: the keys of your own TS-UNB sensors. Their telegrams gain 'eui' and 'payload'.

    Blueprints: the folder of the makers' JSON files that the Key File names. Telegrams then gain
    'values' and 'units'.

file_format: 1
