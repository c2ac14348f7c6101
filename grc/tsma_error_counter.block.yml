id: tsma_error_counter
label: Packet Error Counter
category: '[Telegram Splitting]'
flags: [python]

parameters:
-   id: window
    label: Window (telegrams)
    dtype: int
    default: '20'
-   id: label
    label: Label
    dtype: string
    default: ''
    hide: ${ 'none' if label else 'part' }

inputs:
-   domain: message
    id: sent
-   domain: message
    id: telegrams

outputs:
-   domain: message
    id: rate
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
    ${ [ok := holds("1 <= window <= 10000", locals())] }
- "${ ok  # Set Window to a value from 1 to 10000. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.ErrorCounter(
            window=${window},
            label=${label},
        )
    callbacks:
    - set_window(${window})

documentation: |-
    Compares the received telegrams with those that the modulator reports at its 'sent' port. They are matched by their payload, so a delay between the two ends does not matter.

    Each PDU at 'rate' holds up to 100 recent values of the running packet error rate, which a QT GUI Time Sink can plot. A Function Probe can read error_rate() and summary().

    The port 'monitor' is for TS Link Monitor.

    Window: how many telegrams the running rate covers.

    Label: if set, the totals are printed under this name when the flowgraph stops. It also names the curve in TS Link Monitor.

file_format: 1
