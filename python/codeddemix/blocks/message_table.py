"""Decoded messages in a Qt table. No other module imports Qt."""

from collections import deque
from typing import Any

import pmt
from PyQt5 import QtCore, QtGui, QtWidgets

from .. import checks, limits
from ..payloads import text_or_hex
from . import _pmts
from ._block import Block

_COLUMNS = ("Frame", "Class", "Bin", "Confidence", "Verdict", "Message")
_VERDICTS = {True: "correct", False: "false"}
_REFRESH_MILLISECONDS = 100

_Row = tuple[str, ...]


class message_table(Block):
    """Shows the PDUs or message lists on `in`, latest frame first, as plain text.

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
        self._arrived: deque[list[_Row]] = deque(maxlen=self._capacity)
        self._model = _Rows(self._capacity)
        self._widget = _table(self._model, label)
        self._timer = QtCore.QTimer(self._widget)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MILLISECONDS)
        self.add_message_input("in", self._receive)

    def qwidget(self) -> QtWidgets.QWidget:
        return self._widget

    def _receive(self, message: _pmts.Pmt) -> None:
        pdus = _pmts.split_list(message)[1] if _pmts.is_message_list(message) else [message]
        try:
            rows = [_row(pdu) for pdu in pdus[: self._capacity]]
        except ValueError as error:
            self.refuse(error)
            return
        if rows:
            self._arrived.append(rows)

    def _refresh(self) -> None:
        while self._arrived:
            self._model.prepend(self._arrived.popleft())


class _Rows(QtCore.QAbstractTableModel):
    """Offers display text alone: Qt would render a tool tip as HTML."""

    def __init__(self, capacity: int) -> None:
        super().__init__()
        self._capacity = capacity
        self._rows: list[_Row] = []

    def prepend(self, rows: list[_Row]) -> None:
        self.beginResetModel()
        self._rows = (rows + self._rows)[: self._capacity]
        self.endResetModel()

    def rowCount(self, parent: Any = None) -> int:
        return len(self._rows)

    def columnCount(self, parent: Any = None) -> int:
        return len(_COLUMNS)

    def data(self, index: Any, role: int = QtCore.Qt.ItemDataRole.DisplayRole) -> Any:
        shown = role == QtCore.Qt.ItemDataRole.DisplayRole
        return self._rows[index.row()][index.column()] if shown else None

    def headerData(
        self, section: int, orientation: Any, role: int = QtCore.Qt.ItemDataRole.DisplayRole
    ) -> Any:
        shown = role == QtCore.Qt.ItemDataRole.DisplayRole
        across = orientation == QtCore.Qt.Orientation.Horizontal
        return _COLUMNS[section] if shown and across else None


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


def _row(pdu: _pmts.Pmt) -> _Row:
    message = text_or_hex(_pmts.payload_of(pdu))
    frame, user_class, bin_, confidence, correct = (
        _pmts.lookup(pmt.car(pdu), key)
        for key in ("frame", "user_class", "bin", "confidence", "correct")
    )
    return (
        *(str(value) if isinstance(value, int) else "" for value in (frame, user_class, bin_)),
        f"{confidence:.3f}" if isinstance(confidence, float) else "",
        _VERDICTS[correct] if isinstance(correct, bool) else "",
        message,
    )
