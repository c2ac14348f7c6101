id: tsma_trainer
label: Markov Trainer
category: '[Telegram Splitting]'
flags: [python]

parameters:
-   id: method
    label: Method
    dtype: string
    default: scalable
    options: [scalable, adaptive]
-   id: partitions
    label: Partitions
    dtype: int
    default: '10'
    hide: ${ 'none' if method == 'scalable' else 'all' }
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
-   id: save_file
    label: Save Model To
    dtype: file_save
    default: ''
    hide: ${ 'none' if save_file else 'part' }

inputs:
-   domain: message
    id: idle

outputs:
-   domain: message
    id: model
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
    ${ [ok := holds("method in ('scalable', 'adaptive')", locals())] }
- "${ ok  # Set Method to scalable or adaptive. }"
- |-
    ${ [ok := holds("1 <= partitions <= 64", locals())] }
- "${ ok  # Set Partitions to a value from 1 to 64. }"
- |-
    ${ [ok := holds("memory >= 1e4", locals())] }
- "${ ok  # Set Memory to 10000 or more. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.Trainer(
            method=${method},
            partitions=${partitions},
            memory=${memory},
            model_file=${model_file},
            save_file=${save_file},
        )

documentation: |-
    Learns a Markov chain of the interference from the deframer's idle samples. It trains all the time and forgets slowly.

    The vector of each PDU at 'model' is the states' variances in dB, which a QT GUI Time Sink can plot.

    The port 'monitor' is for TS Link Monitor.

    Method: scalable is the paper's, with Lloyd partitions and transition counts. Choose it for the scalable detector, and adaptive for the adaptive and erasure detectors.

    Partitions: the states of a model of the scalable method.

    Memory: idle symbols that are this old weigh 1/e. A million is about 30 s.

    Load Model From: a model file that serves for the first seconds.

    Save Model To: written about once a minute, and when the flowgraph stops.

file_format: 1
