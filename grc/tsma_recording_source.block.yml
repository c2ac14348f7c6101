id: tsma_recording_source
label: TS Recording Source
category: '[Telegram Splitting]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_open
    default: ''
-   id: sample_format
    label: Format
    dtype: string
    default: ''
    hide: ${ 'none' if sample_format else 'part' }
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: real
    default: '0'
    hide: ${ 'none' if sample_rate else 'part' }
-   id: frequency
    label: Centre Frequency (Hz)
    dtype: real
    default: '0'
    hide: ${ 'none' if frequency else 'part' }
-   id: repeat
    label: Repeat
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']

inputs: []

outputs:
-   domain: stream
    dtype: complex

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
    ${ [ok := holds("path != ''", locals())] }
- "${ ok  # Set File to a recording. }"
- |-
    ${ [ok := holds("sample_rate == 0 or 1 <= sample_rate <= 100000000", locals())] }
- "${ ok  # Set Sample Rate to 0, so that the file tells it, or from 1 to 100000000. }"
- |-
    ${ [ok := holds("sample_format in ('', 'cu8', 'cs8', 'cu16', 'cs16', 'cf32', 'cf64', 'cs32', 'cu32', 'cu16_be', 'cu32_be', 'cs16_be', 'cs32_be', 'cf32_be', 'cf64_be')", locals())] }
- "${ ok  # Leave Format empty, or set it to cu8, cs8, cu16, cs16, cf32, cf64, cs32, cu32, cu16_be, cu32_be, cs16_be, cs32_be, cf32_be or cf64_be. }"
- |-
    ${ [ok := holds("0 <= frequency <= 100000000000", locals())] }
- "${ ok  # Set Centre Frequency to a value from 0 to 100000000000. }"

templates:
    imports: from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.RecordingSource(
            path=${path},
            sample_format=${sample_format},
            sample_rate=${sample_rate},
            frequency=${frequency},
            repeat=${repeat},
        )

documentation: |-
    Plays any recording that 'tsma rx' opens, as fast as the flowgraph takes it. Full scale is 1.

    The first sample has the tags 'rx_rate', 'rx_freq' and 'rx_time', and so has the first after each gap, retune or new rate. With From Tags, TS Receiver needs no other setting. A Throttle follows the rate if its Ignore rx_rate tag is off.

    File: SigMF, WAV, SDRangel, File Meta Sink or raw samples, which may be compressed. A relative path counts from the flowgraph's folder.

    Format: of raw samples, such as cu8, cs16 or cf32. If it is empty, the file or its name tells.

    Sample Rate: if it is 0, the file or its name tells.

    Centre Frequency: if it is 0, the file or its name tells. If nothing does, there is no 'rx_freq'.

    Repeat: play the recording again and again.

file_format: 1
