"""Bursts as marks in time and carrier, in a Qt window."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
import pmt
from PyQt5 import QtCore, QtGui, QtWidgets

from .. import checks, limits
from ..aloha.receiver import DEFAULT_MAX_OFFSET_HZ
from ._support import pmts
from ._support.block import Block

_REFRESH_MILLISECONDS = 100
_MAX_SECONDS = 600
# Colours that stay apart for readers with the common kinds of colour blindness.
_COLOURS = {"decoded": "#0072b2", "missed": "#d55e00", "false": "#000000", "overloaded": "#fbe8c4"}
_TICK_STEPS = [step * 10.0**power for power in range(-4, 9) for step in (1, 2, 5)]
_MOST_TICKS = 8

_Mark = tuple[float, float]  # a burst's start and carrier offset


class _DrawnSlice(NamedTuple):
    start: float
    end: float
    burst_seconds: float
    overloaded: bool
    marks: dict[str, list[_Mark]]


class aloha_display(Block):
    """Draws each burst in the message lists on `in` as a bar, at its time and carrier offset.

    The lists are an `aloha_receiver`'s. An `error_meter`'s reports also show missed and false ones.

    Args:
        seconds: The stretch of time that is shown.
        max_offset_hz: The carrier offset at the top of the plot.
        label: A title for the plot.
    """

    def __init__(
        self, seconds: float = 2.0, max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ, label: str = ""
    ) -> None:
        super().__init__("aloha_display", None, None)
        seconds = checks.number("seconds", seconds, 0.01, _MAX_SECONDS)
        max_offset_hz = checks.number("max_offset_hz", max_offset_hz, 1, 1e8)
        if QtWidgets.QApplication.instance() is None:  # Qt would abort the process
            raise ValueError("aloha_display needs a QApplication; generate the flowgraph as QT GUI")
        # Widgets belong to the window's thread, which fetches these on a timer.
        self._arrived: deque[_DrawnSlice] = deque(maxlen=limits.MAX_WAITING_FRAMES)
        self._plot = _Plot(seconds, max_offset_hz)
        self._widget = QtWidgets.QGroupBox(label)
        QtWidgets.QVBoxLayout(self._widget).addWidget(self._plot)
        self._timer = QtCore.QTimer(self._widget)
        self._timer.timeout.connect(self._refresh)
        self._timer.start(_REFRESH_MILLISECONDS)
        self.add_message_input("in", self._receive)

    def qwidget(self) -> QtWidgets.QWidget:
        return self._widget

    def _receive(self, message: pmts.Pmt) -> None:
        try:
            self._arrived.append(_slice(*pmts.split_list(message)))
        except ValueError as error:
            self.refuse(f"{error}; it takes the lists of an aloha_receiver or an error_meter")

    def _refresh(self) -> None:
        while self._arrived:
            self._plot.add(self._arrived.popleft())


def _slice(metadata: pmts.Pmt, pdus: list[pmts.Pmt]) -> _DrawnSlice:
    marks: dict[str, list[_Mark]] = {"decoded": [], "missed": [], "false": []}
    for pdu in pdus:
        pmts.payload_of(pdu)
        details = pmt.car(pdu)
        kind = "decoded" if pmts.lookup(details, "correct", True) else "false"
        marks[kind].append(
            (pmts.number(details, "time"), pmts.number(details, "carrier_offset_hz"))
        )
    missed = (pmts.lookup(metadata, key, ()) for key in ("missed_times", "missed_offsets_hz"))
    marks["missed"] = list(zip(*(np.array(v, float, ndmin=1) for v in missed), strict=True))
    start, end, burst = (
        pmts.number(metadata, key) for key in ("start_time", "end_time", "burst_seconds")
    )
    return _DrawnSlice(start, end, burst, bool(pmts.lookup(metadata, "overloaded")), marks)


class _Plot(QtWidgets.QWidget):
    def __init__(self, seconds: float, max_offset_hz: float) -> None:
        super().__init__()
        self._seconds, self._top = seconds, 1.05 * max_offset_hz
        self._slices: deque[_DrawnSlice] = deque()
        self._area = QtCore.QRectF()
        self._now = 0.0
        self.setMinimumSize(640, 300)
        growing = QtWidgets.QSizePolicy.Policy.Expanding
        self.setSizePolicy(growing, growing)

    def add(self, latest: _DrawnSlice) -> None:
        if latest.end < self._now:  # the clock was set back
            self._slices.clear()
        self._slices.append(latest)
        self._now = latest.end
        while self._slices[0].end + latest.burst_seconds < self._now - self._seconds:
            self._slices.popleft()
        self.update()

    def paintEvent(self, event: Any) -> None:
        line = self.fontMetrics().height()
        self._area = QtCore.QRectF(self.rect()).adjusted(5 * line, 1.5 * line, -line, -2.6 * line)
        painter = QtGui.QPainter(self)
        painter.fillRect(self._area, QtGui.QColor("white"))
        self._draw_axes(painter, line)
        self._draw_legend(painter, line)
        painter.setClipRect(self._area)
        self._draw_slices(painter)
        painter.end()

    def _x(self, time: float) -> float:
        return float(self._area.right() + (time - self._now) / self._seconds * self._area.width())

    def _y(self, offset_hz: float) -> float:
        return float(self._area.center().y() - offset_hz / self._top * self._area.height() / 2)

    def _draw_slices(self, painter: QtGui.QPainter) -> None:
        for part in self._slices:
            if part.overloaded:
                left, right = self._x(part.start), self._x(part.end)
                band = QtCore.QRectF(left, self._area.top(), right - left, self._area.height())
                painter.fillRect(band, QtGui.QColor(_COLOURS["overloaded"]))
        for kind in ("decoded", "missed", "false"):
            colour = QtGui.QColor(_COLOURS[kind])
            for part in self._slices:
                width = max(part.burst_seconds / self._seconds * self._area.width(), 2)
                for time, offset in part.marks[kind]:
                    painter.fillRect(
                        QtCore.QRectF(self._x(time), self._y(offset) - 1, width, 3), colour
                    )

    def _draw_axes(self, painter: QtGui.QPainter, line: int) -> None:
        area = self._area
        painter.drawRect(area.adjusted(-1, -1, 0, 0))
        for before in _ticks(self._seconds):
            x = self._x(self._now - before)
            painter.drawLine(QtCore.QLineF(x, area.bottom(), x, area.bottom() + 4))
            _write(painter, x, area.bottom() + 0.8 * line, f"{0 - before:g}")
        for offset in {sign * tick for tick in _ticks(2 * self._top) for sign in (1, -1)}:
            if abs(offset) <= self._top:
                y = self._y(offset)
                painter.drawLine(QtCore.QLineF(area.left() - 4, y, area.left(), y))
                _write(painter, area.left() - 1.8 * line, y, f"{offset:g}")
        _write(painter, area.center().x(), area.bottom() + 1.9 * line, "Time (s)")
        painter.rotate(-90)
        _write(painter, -area.center().y(), 0.7 * line, "Carrier offset (Hz)")
        painter.rotate(90)

    def _draw_legend(self, painter: QtGui.QPainter, line: int) -> None:
        x = self._area.left()
        for kind, colour in _COLOURS.items():
            if kind == "overloaded":
                count, text = sum(part.overloaded for part in self._slices), kind
            else:
                count = sum(len(part.marks[kind]) for part in self._slices)
                text = f"{count} {kind}"
            if count or kind == "decoded":
                painter.fillRect(
                    QtCore.QRectF(x, 0.4 * line, line, 0.5 * line), QtGui.QColor(colour)
                )
                painter.drawText(QtCore.QPointF(x + 1.3 * line, line), text)
                x += 3 * line + self.fontMetrics().horizontalAdvance(text)


def _ticks(span: float) -> list[float]:
    """Round numbers from 0 to `span`."""
    step = next(step for step in _TICK_STEPS if span / step <= _MOST_TICKS)
    return [index * step for index in range(int(span / step + 1e-9) + 1)]


def _write(painter: QtGui.QPainter, x: float, y: float, text: str) -> None:
    """Centred on the point."""
    centred = QtCore.Qt.AlignmentFlag.AlignCenter
    painter.drawText(QtCore.QRectF(x - 200, y - 20, 400, 40), centred, text)
