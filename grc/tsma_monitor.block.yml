id: tsma_monitor
label: TS Monitor
category: '[Telegram Splitting]'
flags: [python, need_qt_gui]

parameters:
-   id: seconds
    label: History (s)
    dtype: real
    default: '8'
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   domain: message
    id: monitor

outputs: []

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
    ${ [ok := holds("1 <= seconds <= 60", locals())] }
- "${ ok  # Set History to a value from 1 to 60. }"

templates:
    imports: |-
        from PyQt5 import Qt
        from gnuradio import tsma
    make: |-
        ## With a $ here, GRC does not append the Python docstring to the help.
        tsma.Monitor(
            seconds=${seconds},
        )
        ${gui_hint() % ('self.%s.widget' % id)}
    callbacks:
    - set_seconds(${seconds})

documentation: |-
    Shows what TS Receiver hears: the band with the bursts of each decoded telegram marked, the last telegrams, the learnt interference, and the status in words. If nothing decodes, it says what to set.

    Wire the receiver's port 'monitor' to it. It needs no samples of its own.

    History: how many seconds of the band are shown. A TS-UNB telegram lasts about 4 s, and is marked only once it has ended.

    GUI Hint: its place in the window, as for GNU Radio's own widgets.

file_format: 1
