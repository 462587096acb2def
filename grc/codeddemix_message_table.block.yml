id: codeddemix_message_table
label: QT GUI Message Table
category: '[Coded Demixing]'
flags: [python]

parameters:
-   id: rows
    label: Rows
    dtype: int
    default: '200'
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
- ${ 1 <= rows <= codeddemix.limits.MAX_USERS }

templates:
    imports: from gnuradio import codeddemix
    make: |-
        codeddemix.message_table(rows=${rows}, label=${label})
        self._${id}_win = self.${id}.qwidget()
        ${ gui_hint() % ('self._%s_win' % id) }

documentation: >-
    Shows decoded messages as plain text, latest frame first. A payload that is not text is shown in
    hex. Messages from an ALOHA Receiver are shown with their time, carrier and Eb/N0.


    Rows: How many messages it keeps.

    Label: A title for the table.

    GUI Hint: Its place in the window: row, column, row span, column span.


    in: PDUs or message lists. An Error Meter's reports also fill the Verdict column.

file_format: 1
