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

asserts:
- ${ 1 <= window <= 10000 }

templates:
    imports: from gnuradio import tsma
    make: |-
        tsma.ErrorCounter(
            window=${window},
            label=${label},
        )
    callbacks:
    - set_window(${window})

documentation: |-
    Compares the received telegrams with those that the modulator reports at its 'sent' port.
    They are matched by their payload, so a delay between the two ends does not matter.

    Each PDU at 'rate' holds up to 100 recent values of the running packet error rate, which a QT
    GUI Time Sink can plot. A Function Probe can read error_rate() and summary().

    Window: how many telegrams the running rate covers.

    Label: if set, the totals are printed under this name when the flowgraph stops.

file_format: 1
