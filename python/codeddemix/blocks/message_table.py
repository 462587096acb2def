"""Decoded messages in a Qt table."""

from collections import deque
from typing import Any

import pmt
from PyQt5 import QtCore, QtGui, QtWidgets

from .. import checks, limits
from ..payloads import text_or_hex
from ._support import pmts
from ._support.block import Block

# The first four columns: each has a title, a key of a PDU's metadata, and a format.
_FRAME_COLUMNS = (
    ("Frame", "frame", "d"),
    ("Class", "user_class", "d"),
    ("Bin", "bin", "d"),
    ("Confidence", "confidence", ".3f"),
)
_ALOHA_COLUMNS = (
    ("Time (s)", "time", ".4f"),
    ("Carrier (Hz)", "carrier_offset_hz", "+.0f"),
    ("Drift (Hz/s)", "carrier_drift_hz_per_s", "+.0f"),
    ("Eb/N0 (dB)", "ebn0_db", ".1f"),
)
_LAST_TITLES = ("Verdict", "Message")
_VERDICTS = {True: "correct", False: "false"}
_REFRESH_MILLISECONDS = 100

_Row = tuple[str, ...]
_Columns = tuple[tuple[str, str, str], ...]


class message_table(Block):
    """Shows the PDUs or message lists on `in`, latest frame first, as plain text.

    The columns suit the latest messages, which may be those of frames or of unsynchronised devices.

    Args:
        rows: How many messages it keeps.
        label: A title for the table.
    """

    def __init__(self, rows: int = 200, label: str = "") -> None:
        super().__init__("message_table", None, None)
        self._capacity = checks.integer("rows", rows, 1, limits.MAX_USERS)
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process
            raise ValueError("message_table needs a QApplication; generate the flowgraph as QT GUI")
        # Widgets belong to the window's thread, which fetches these on a timer.
        self._arrived: deque[tuple[_Columns, list[_Row]]] = deque(maxlen=self._capacity)
        self._model = _Rows(self._capacity)
        self._widget = _table(self._model, label)
        self._timer = QtCore.QTimer(self._widget)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MILLISECONDS)
        self.add_message_input("in", self._receive)

    def qwidget(self) -> QtWidgets.QWidget:
        return self._widget

    def _receive(self, message: pmts.Pmt) -> None:
        if not (pdus := pmts.pdus_in(message)):
            return
        with self.refusing():
            columns = _columns_for(pdus[0])
            # Bursts come in order of time, and the latest belongs at the top.
            ordered = pdus[::-1] if columns is _ALOHA_COLUMNS else pdus
            self._arrived.append((columns, [_row(p, columns) for p in ordered[: self._capacity]]))

    def _refresh(self) -> None:
        while self._arrived:
            self._model.prepend(*self._arrived.popleft())


class _Rows(QtCore.QAbstractTableModel):
    """Offers display text alone: Qt would render a tool tip as HTML."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._capacity = capacity
        self._rows: list[_Row] = []
        self._columns: _Columns = _FRAME_COLUMNS

    def prepend(self, columns: _Columns, rows: list[_Row]) -> None:
        self.beginResetModel()
        self._columns, self._rows = columns, (rows + self._rows)[: self._capacity]
        self.endResetModel()

    def rowCount(self, parent: Any = None) -> int:
        return len(self._rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(self._columns) + len(_LAST_TITLES)

    def data(self, index: Any, role: int = QtCore.Qt.ItemDataRole.DisplayRole) -> Any:
        shown = role == QtCore.Qt.ItemDataRole.DisplayRole
        return self._rows[index.row()][index.column()] if shown else None

    def headerData(
        self, section: int, orientation: Any, role: int = QtCore.Qt.ItemDataRole.DisplayRole
    ) -> Any:
        shown = role == QtCore.Qt.ItemDataRole.DisplayRole
        across = orientation == QtCore.Qt.Orientation.Horizontal
        titles = [*(title for title, _, _ in self._columns), *_LAST_TITLES]
        return titles[section] if shown and across else None


def _table(model: _Rows, label: str) -> QtWidgets.QWidget:
    view = QtWidgets.QTableView()
    view.setModel(model)
    view.setFont(QtGui.QFontDatabase.systemFont(QtGui.QFontDatabase.SystemFont.FixedFont))
    view.setWordWrap(False)
    view.verticalHeader().hide()
    view.verticalHeader().setDefaultSectionSize(view.fontMetrics().height() + 4)
    view.horizontalHeader().setStretchLastSection(True)
    box = QtWidgets.QGroupBox(label)
    QtWidgets.QVBoxLayout(box).addWidget(view)
    return box


def _columns_for(pdu: pmts.Pmt) -> _Columns:
    pmts.payload_of(pdu)  # refuses what is no PDU
    timed, classed = (pmts.lookup(pmt.car(pdu), key) is not None for key in ("time", "user_class"))
    return _ALOHA_COLUMNS if timed and not classed else _FRAME_COLUMNS


def _row(pdu: pmts.Pmt, columns: _Columns) -> _Row:
    message = text_or_hex(pmts.payload_of(pdu))
    correct = pmts.lookup(pmt.car(pdu), "correct")
    return (
        *(_cell(pmts.lookup(pmt.car(pdu), key), form) for _, key, form in columns),
        _VERDICTS[correct] if isinstance(correct, bool) else "",
        message,
    )


def _cell(value: object, form: str) -> str:
    return format(value, form) if isinstance(value, int if form == "d" else float) else ""
