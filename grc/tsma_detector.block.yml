id: tsma_detector
label: BCJR LLR Detector
category: '[Telegram Splitting]'
flags: [python]

parameters:
-   id: detector
    label: Detector
    dtype: string
    default: scalable
    options: [adaptive, scalable, constant, erasure, full, reduced, burst-variance]
-   id: classes
    label: Classes
    dtype: raw
    default: '[]'
    hide: ${ 'none' if detector in ('full', 'reduced') else 'part' }

inputs:
-   domain: message
    id: candidates
-   domain: message
    id: model
    optional: true

outputs:
-   domain: message
    id: llrs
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
    ${ [ok := holds("detector in ('adaptive', 'scalable', 'constant', 'erasure', 'full', 'reduced', 'burst-variance') or ':' in detector", locals())] }
- "${ ok  # Set Detector to adaptive, scalable, constant, erasure, full, reduced, burst-variance or your own as MODULE:NAME. }"
- |-
    ${ [ok := holds("detector not in ('full', 'reduced') or classes and 'ring' not in str(classes).lower()", locals())] }
- "${ ok  # For the detector full or reduced, set Classes to the interferers, with a number as each variance, as in [(6, 0.5, 2.0)]. }"
- |-
    ${ [ok := holds("isinstance(classes, (list, tuple)) and all(hasattr(x, 'load') or len(x) == 3 and 1 <= x[0] == int(x[0]) <= 100000 and 0 <= x[1] <= 20 and (x[2] == 'ring' or hasattr(x[2], 'draw') or 0 <= x[2] <= 1e+12) for x in classes)", locals())] }
- "${ ok  # Set Classes to a list of (length, load, variance), as in [(6, 0.5, 2.0)]. A length is a whole number from 1 to 100000, a load from 0 to 20, and a variance 0 or more, or 'ring'. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.Detector(
            detector=${detector},
            classes=${classes},
        )
    callbacks:
    - set_classes(${classes})
    - set_detector(${detector})

documentation: |-
    Turns each candidate's symbols into LLRs, using the training and idle symbols to tell which were hit.

    Until a model arrives, or with no trainer wired, it assumes bursts of any strength over the noise floor.

    The port 'monitor' is for TS Link Monitor.

    Detector: one of these. It can be changed while running.
    • adaptive learns the interference, and follows a moving sender.
    • scalable learns the interference as the paper does.
    • constant ignores the interference.
    • erasure erases the symbols that were hit.
    • full is told the classes of interferers.
    • reduced is like full, with fewer states.
    • burst-variance estimates one variance for each burst.

    Classes: for full and reduced, a list of (length in symbols, load, variance with the signal as 1), such as [(6, 0.5, 2.0)].

file_format: 1
