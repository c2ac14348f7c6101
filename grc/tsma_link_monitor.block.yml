id: tsma_link_monitor
label: TS Link Monitor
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
        tsma.LinkMonitor(
            seconds=${seconds},
        )
        ${gui_hint() % ('self.%s.widget' % id)}
    callbacks:
    - set_seconds(${seconds})

documentation: |-
    Shows the stage blocks at work. Wire to it the port 'monitor' of each block that you want to see:

    • TS Deframer gives the band.
    • Viterbi Sink marks the bursts of each decoded telegram there.
    • Markov Trainer gives the learnt interference.
    • Each BCJR LLR Detector gives one burst's samples, the interference that it believes in, and its LLRs.
    • Each Packet Error Counter gives a curve, which its Label names.

    History: how many seconds of the band are shown. A TS-UNB telegram lasts about 4 s, and is marked only once it has ended.

    GUI Hint: its place in the window, as for GNU Radio's own widgets.

file_format: 1
