"""Runs the script generated from live_display.grc, works its sliders, and prints what it shows."""

import json
import runpy
import sys

import pmt
from gnuradio import codeddemix as cd
from gnuradio.codeddemix.blocks._support import pmts
from PyQt5 import QtCore, QtWidgets

from_editor = runpy.run_path(sys.argv[1])
USERS = 7
HOSTILE = [b"<b>x</b><img src=y>", b"\x1b[2J\n"]


def out_of_memory(*arguments, **options):
    raise MemoryError("no room for the tables")


class Driven(from_editor["live_display"]):
    def __init__(self):
        super().__init__()
        self._users_win.findChild(QtWidgets.QDoubleSpinBox).setValue(USERS + 2)
        self._ebn0_db_win.findChild(QtWidgets.QDoubleSpinBox).setValue(6)
        self.model = self.table.qwidget().findChild(QtWidgets.QTableView).model()
        self.script = self.steps()
        self.clock = QtCore.QTimer()
        self.clock.timeout.connect(lambda: next(self.script, None))
        self.clock.start(20)

    def cell(self, row, column, role=QtCore.Qt.DisplayRole):
        return self.model.data(self.model.index(row, column), role)

    def latest(self):
        rows = [[self.cell(r, c) for c in range(6)] for r in range(self.model.rowCount())]
        return [row for row in rows if row[0] == rows[0][0]]

    def steps(self):
        while len(self.latest()) != USERS + 2:
            yield
        self._users_win.findChild(QtWidgets.QDoubleSpinBox).setValue(USERS)
        while len(self.latest()) != USERS:
            yield
        seen = {"latest": self.latest(), "vectors_plotted": self.counts.nitems_read(0)}
        hostile = pmts.message_list(pmt.make_dict(), [pmts.pdu(p) for p in HOSTILE])
        self.table.post(pmt.intern("in"), hostile)
        while not (rows := [r for r in range(self.model.rowCount()) if not self.cell(r, 0)]):
            yield
        seen["hostile"] = [[self.cell(r, 5), self.cell(r, 5, QtCore.Qt.ToolTipRole)] for r in rows]
        print(json.dumps(seen))
        self.close()


if "--fault" in sys.argv:
    cd.Receiver.decode = out_of_memory
from_editor["main"](Driven)
