id: codeddemix_scheme
label: Coded Demixing Scheme
category: '[Coded Demixing]'
flags: [show_id, python, not_dsp, disable_bypass]

parameters:
-   id: preset
    label: Preset
    dtype: enum
    default: hashed-2
    options: [hashed-2, hashed-8, two-class, paper-two-class, paper-2, paper-8, ccs-amp, ccs-amp-18,
        checked, long-256, dense-150, dense-200, dense-250, dense-300, common-task, common-task-150,
        common-task-200, common-task-250, common-task-300, aloha-128, aloha-128-short, file]
-   id: file
    label: File
    dtype: file_open
    default: ''
    hide: ${ 'none' if preset == 'file' else 'all' }

value: ${ codeddemix.scheme.load_any(file if preset == 'file' else str(preset)) }

templates:
    imports: from gnuradio import codeddemix
    var_make: |-
        self.${id} = ${id} = codeddemix.scheme.load_any(${ file if preset == 'file' else repr(str(preset)) })

documentation: >-
    The waveform that transmitters and the receiver share. Give this block's ID to the Scheme
    parameter of the other blocks, so that they cannot disagree. In expressions it is a
    codeddemix.Scheme, with frame_length, classes and groups. A preset whose name starts with aloha
    is a codeddemix.aloha.Scheme instead, for the ALOHA blocks.


    Preset: A built-in scheme, or "file" for your own. The command "codeddemix schemes" explains
    each.

    File: A scheme in TOML. Give a full path: the editor and the flowgraph may run in different
    folders.

file_format: 1
