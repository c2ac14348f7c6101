id: tsma_framer
label: TS Framer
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

inputs:
-   domain: message
    id: payloads

outputs:
-   domain: message
    id: sub_packets

asserts:
- ${ profile in ('paper', 'tsunb-eu0', 'tsunb-eu1', 'tsunb-eu2', 'tsunb-us0', 'tsunb-in0') or str(profile).lower().endswith('.toml') or ':' in str(profile) }
- ${ code_rate in (('1/3', '2/5', '1/2') if not str(profile).startswith('tsunb-') else ('1/3',)) }

templates:
    imports: from gnuradio import tsma
    make: |-
        tsma.Framer(
            profile=${profile},
            code_rate=${code_rate},
        )

documentation: |-
    Turns a payload into sub-packets: CRC, whitening, code, puncturing, interleaving, training bits
    and hop pattern. Metadata passes through.

    'payloads' takes PDUs of bytes, or text. The paper profile carries up to 16 bytes; for TS-UNB
    the payload is the MPDU, of up to 255. Anything else is logged, counted and dropped.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be
    the same in all blocks of a link.

    Code Rate: 1/3, 2/5 or 1/2 for paper; TS-UNB has 1/3 only.

file_format: 1
