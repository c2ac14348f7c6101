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

asserts:
- ${ detector in ('adaptive', 'scalable', 'constant', 'erasure', 'full', 'reduced', 'burst-variance') or ':' in str(detector) }
- ${ len(classes) > 0 or detector not in ('full', 'reduced') }
- ${ isinstance(classes, (list, tuple)) }
- |-
    ${ 'Classes must be a list of (length, load, variance)' and all(hasattr(x, 'load') or len(x) == 3 and 1 <= x[0] == int(x[0]) <= 100000 and 0 <= x[1] <= 20 and (x[2] == 'ring' or hasattr(x[2], 'draw') or 0 <= x[2] <= 1e+12) for x in classes) }
- |-
    ${ 'This detector needs a number as the variance of each class' and (detector not in ('full', 'reduced') or 'ring' not in str(classes).lower()) }

templates:
    imports: from gnuradio import tsma
    make: |-
        tsma.Detector(
            detector=${detector},
            classes=${classes},
        )
    callbacks:
    - set_classes(${classes})
    - set_detector(${detector})

documentation: |-
    Turns each candidate's symbols into LLRs, using the training and idle symbols to tell which were
    hit.

    Until a model arrives, or with no trainer wired, it assumes bursts of any strength over the
    noise floor.

    Detector: adaptive learns the interference, and follows a moving sender; scalable learns it as
    the paper does; constant ignores it; erasure erases the symbols that were hit; full is told the
    classes of interferers; reduced is told them too, with fewer states; burst-variance estimates
    one variance for each burst. It can be changed while running.

    Classes: for full and reduced, a list of (length in symbols, load, variance with the signal as
    1), such as [(6, 0.5, 2.0)].

file_format: 1
