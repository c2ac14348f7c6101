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
- ${ 1 <= seconds <= 60 }

templates:
    imports: |-
        from PyQt5 import Qt
        from gnuradio import tsma
    make: |-
        tsma.Monitor(
            seconds=${seconds},
        )
        ${gui_hint() % ('self.%s.widget' % id)}
    callbacks:
    - set_seconds(${seconds})

documentation: |-
    Shows what TS Receiver hears: the band with the bursts of each decoded telegram marked, the last
    telegrams, the learnt interference, and the status in words. If nothing decodes, it says what
    to set.

    Wire the receiver's port 'monitor' to it. It needs no samples of its own.

    History: how many seconds of the band are shown. A TS-UNB telegram lasts about 4 s, and is
    marked only once it has ended.

    GUI Hint: its place in the window, as for GNU Radio's own widgets.

file_format: 1
