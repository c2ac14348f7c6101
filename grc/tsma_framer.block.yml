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

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.Framer(
            profile=${profile},
            code_rate=${code_rate},
        )

documentation: |-
    Turns a payload into sub-packets: CRC, whitening, code, puncturing, interleaving, training bits and hop pattern. Metadata passes through.

    'payloads' takes PDUs of bytes, or text. The paper profile carries up to 16 bytes; for TS-UNB the payload is the MPDU, of up to 255. Anything else is logged, counted and dropped.

    Profile: the air interface, chosen from the list or typed as the path of a TOML file. It must be the same in all blocks of a link.

    Code Rate: 1/3, 2/5 or 1/2 for paper; TS-UNB has 1/3 only.

file_format: 1
