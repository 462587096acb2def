"""A gateway's status as a web page."""

import base64
import datetime
import hashlib
import html
import math
import statistics
import string
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..payloads import text_or_hex
from ..text import printable
from .status import RECENT_SECONDS, GatewayStatus, RecentMessage

_TEMPLATE = Path(__file__).with_name("page.html").read_text()
_SCRIPT = _TEMPLATE.partition("<script>")[2].partition("</script>")[0]
# The browser then runs that script alone, whatever a payload holds.
POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; connect-src 'self'; script-src "
    f"'sha256-{base64.b64encode(hashlib.sha256(_SCRIPT.encode()).digest()).decode()}'"
)
_LATEST = 10
# The plot's edges, in a picture 960 wide and 240 high.
_LEFT, _RIGHT, _TOP, _BOTTOM = 80, 935, 12, 212


def rendered(status: GatewayStatus) -> bytes:
    receiver, recent, now = status.receiver, status.recent(), time.time()
    lately = [message for message in recent if 0 <= now - message.unix_time < RECENT_SECONDS]
    running = datetime.timedelta(seconds=round(time.monotonic() - status.began_at))
    level = statistics.median([message.ebn0_db for message in lately] or [math.nan])
    figures = {
        "Messages per second": f"{status.messages_per_second():,.1f}",
        "Messages in all": f"{status.messages:,}",
        "Median Eb/N0": "none" if math.isnan(level) else f"{level:.1f} dB",
        "Noise level": "none" if math.isnan(noise := status.noise_dbfs()) else f"{noise:.1f} dBFS",
        "Decoder behind by": f"{status.live.waiting_seconds:.2f} s",
    }
    warnings = (
        f'<p class="warning">{_clock(said_at)[:8]} UTC: {_text(text)}</p>'
        for said_at, text in status.log.current()
    )
    page = string.Template(_TEMPLATE).substitute(
        settings=_text(
            f"{receiver.scheme.name} from {status.source}, at {receiver.sample_rate:,.0f} samples "
            f"per second. Running for {running}."
        ),
        figures="".join(f"<div><dt>{k}</dt><dd>{v}</dd></div>" for k, v in figures.items()),
        warnings="".join(warnings) or '<p class="quiet">None.</p>',
        bursts=_plot(lately, now, max(receiver.max_offset_hz, 100)),
        messages=_table(
            ("Time, UTC", "Payload", "As text", "Carrier, Hz", "Eb/N0, dB"),
            map(_cells, reversed(recent[-_LATEST:])),
        ),
        outputs=_table(
            ("Output", "Delivered", "Waiting", "Dropped"),
            (
                (o.name, f"{o.delivered:,}", f"{o.waiting:,}", f"{o.dropped:,}")
                for o in status.outputs
            ),
        ),
    )
    return page.encode()


def _text(text: str) -> str:
    return html.escape(printable(text))


def _clock(unix_time: float) -> str:
    minutes, milliseconds = divmod(int(unix_time * 1000) % 86_400_000, 60_000)
    return f"{minutes // 60:02}:{minutes % 60:02}:{milliseconds / 1000:06.3f}"


def _cells(message: RecentMessage) -> Sequence[str]:
    digits, words = message.payload.hex(), text_or_hex(message.payload)
    numbers = f"{message.carrier_offset_hz:+,.0f}", f"{message.ebn0_db:.1f}"
    return _clock(message.unix_time), digits, words * (words != digits), *numbers


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def row(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{_text(cell)}</{tag}>' for cell in cells)}</tr>"

    return f"<table>{row('th', header)}{''.join(row('td', cells) for cells in rows)}</table>"


def _plot(messages: Sequence[RecentMessage], now: float, span_hz: float) -> str:
    def x(age: float) -> float:
        return round(_RIGHT - (_RIGHT - _LEFT) * age / RECENT_SECONDS, 1)

    def y(hertz: float) -> float:
        return round(_TOP + (_BOTTOM - _TOP) * (1 - max(min(hertz / span_hz, 1), -1)) / 2, 1)

    parts = []
    for hertz in (-span_hz, 0, span_hz):
        parts.append(f'<line x1="{_LEFT}" x2="{_RIGHT}" y1="{y(hertz)}" y2="{y(hertz)}"/>')
        parts.append(
            f'<text x="{_LEFT - 6}" y="{y(hertz) + 4}" text-anchor="end">{hertz:,.0f} Hz</text>'
        )
    for age in range(0, RECENT_SECONDS + 1, 10):
        label = f"{age} s ago" if age else "now"
        parts.append(f'<line x1="{x(age)}" x2="{x(age)}" y1="{_TOP}" y2="{_BOTTOM}"/>')
        parts.append(f'<text x="{x(age)}" y="{_BOTTOM + 22}" text-anchor="middle">{label}</text>')
    for when, _, hertz, ebn0_db in messages:
        radius = 1.5 + max(min(ebn0_db, 40), 0) / 10
        parts.append(f'<circle cx="{x(now - when)}" cy="{y(hertz)}" r="{radius:.1f}"/>')
    label = f"{len(messages)} bursts by time and carrier"
    return f'<svg viewBox="0 0 960 240" role="img" aria-label="{label}">{"".join(parts)}</svg>'
