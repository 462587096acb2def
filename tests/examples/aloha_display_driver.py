"""Runs the script generated from aloha_display.grc, works its sliders, and prints what it shows."""

import json
import runpy
import sys

import pmt
from gnuradio.codeddemix.blocks._support import pmts
from gnuradio.codeddemix.blocks._support.block import Block
from PyQt5 import QtCore, QtWidgets

from_editor = runpy.run_path(sys.argv[1])


class Driven(from_editor["aloha_display"]):
    def __init__(self):
        super().__init__()
        self._load_win.findChild(QtWidgets.QDoubleSpinBox).setValue(30)
        self._ebn0_db_win.findChild(QtWidgets.QDoubleSpinBox).setValue(11)
        self.sent = []
        listener = Block("listener", None, None)
        listener.add_message_input("in", self.sent.append)
        self.msg_connect(self.channel, "sent", listener, "in")
        self.clock = QtCore.QTimer()
        self.clock.timeout.connect(self.look)
        self.clock.start(20)

    def look(self):
        model = self.table.qwidget().findChild(QtWidgets.QTableView).model()
        if model.rowCount():
            row = {
                model.headerData(column, QtCore.Qt.Horizontal): model.data(model.index(0, column))
                for column in range(model.columnCount())
            }
            print(json.dumps({"row": row, "load": pmts.lookup(pmt.car(self.sent[-1]), "load")}))
            self.clock.stop()
            self.close()


from_editor["main"](Driven)
