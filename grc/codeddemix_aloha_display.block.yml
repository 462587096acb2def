id: codeddemix_aloha_display
label: QT GUI ALOHA Display
category: '[Coded Demixing]/Unsynchronised'
flags: [python]

parameters:
-   id: seconds
    label: Time Span (s)
    dtype: real
    default: '2.0'
-   id: max_offset_hz
    label: Max Carrier Offset (Hz)
    dtype: real
    default: '2300'
-   id: label
    label: Label
    dtype: string
    default: ''
    hide: ${ 'none' if label else 'part' }
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    default: ''
    hide: part

inputs:
-   domain: message
    id: in

asserts:
- ${ 0.01 <= seconds <= 600 }
- ${ 1 <= max_offset_hz <= 1e8 }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.aloha_display(
            seconds=${seconds},
            max_offset_hz=${max_offset_hz},
            label=${label},
        )
        self._${id}_win = self.${id}.qwidget()
        ${ gui_hint() % ('self._%s_win' % id) }

documentation: >-
    Draws each decoded burst as a bar, at its time and its carrier offset, and shades the times at
    which the band was overloaded.


    Time Span (s): The stretch of time that is shown.

    Max Carrier Offset (Hz): The carrier offset at the top of the plot.

    Label: A title for the plot.

    GUI Hint: Its place in the window: row, column, row span, column span.


    in: Message lists from an ALOHA Receiver. An Error Meter's reports also show the missed and the
    false messages.

file_format: 1
