"""The report as one HTML page that needs nothing else."""

import io
import math
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from html import escape

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from riserpilot.report import plots
from riserpilot.report.history import Alert, Command, History

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c1c1c; background: #fff;
       max-width: 62rem; margin: 2rem auto; padding: 0 1rem; }
h2 { font-size: 1.15rem; margin-top: 2rem; border-bottom: 1px solid #ccc; }
svg { width: 100%; height: auto; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; vertical-align: top; padding: .25rem 1.2rem .25rem 0;
         border-bottom: 1px solid #eee; overflow-wrap: anywhere; min-width: 4rem; }
td:first-child { white-space: nowrap; }
.remark { border-left: 4px solid #ef6c00; padding-left: .6rem; }
"""


def page(history: History) -> str:
    # Names come from files: they are drawn as they are, never as formulas.
    with matplotlib.rc_context({"text.parse_math": False, "svg.fonttype": "none"}):
        track = _svg(plots.track(history), "Track of the vessel and the bottom")
        timelines = _svg(plots.timelines(history), "Errors, thrust, modes and alerts over time")
    errors = [
        (name, *(f"{value:.2f}" for value in np.nanpercentile(error_m, [50, 95, 100])))
        for name, (_, error_m) in plots.errors_m(history).items()
    ]
    alerts = list(map(_alert_row, history.alerts))
    commands = list(map(_command_row, history.commands))
    title = escape(f"Riserpilot report: {history.rig_name}")
    parts = [
        '<!doctype html><html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">",
        f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
        f"<p>{escape(_summary(history))}</p>",
        *(f'<p class="remark">{escape(remark)}</p>' for remark in history.remarks),
        f"<h2>Result</h2><pre>{escape(history.score)}</pre>" if history.score else "",
        "<h2>Errors</h2>",
        "<p>The bottom from its reference, and the vessel from its setpoint, in all modes.</p>",
        _table(("", "Median (m)", "95 % (m)", "Largest (m)"), errors),
        "<h2>Track</h2><p>A dot marks the last position.</p>",
        track,
        "<h2>Errors, thrust and alerts over time</h2>",
        timelines,
        "<h2>Alerts</h2>",
        _table(("UTC", "From (s)", "To (s)", "Priority", "Alert", "Text"), alerts),
        "<h2>Commands</h2>",
        _table(("UTC", "At (s)", "Command", "From", "Reply"), commands),
        "</body></html>\n",
    ]
    # JSON can carry half of a surrogate pair, which UTF-8 cannot.
    return "\n".join(parts).encode(errors="replace").decode()


def _summary(history: History) -> str:
    kind = "A simulation" if len(history.truth) else "A recording"
    start = f" from {utc} UTC" if (utc := _utc(history.start_utc_s)) else ""
    files = f", in {history.files} files" if history.files > 1 else ""
    return f"{kind} of {history.end_s:.0f} s{start}{files}, by release {history.release}."


def _alert_row(alert: Alert) -> tuple[str, ...]:
    end = "" if alert.end_s is None else f"{alert.end_s:.1f}"
    return _utc(alert.utc_s), f"{alert.start_s:.1f}", end, alert.priority, alert.name, alert.text


def _command_row(command: Command) -> tuple[str, ...]:
    text = command.text
    if command.updates:
        text = f"manual, with {command.updates} updates until {command.last_s:.1f} s"
    reply = "accepted" if command.accepted else f"REFUSED: {command.reason}"
    return _utc(command.utc_s), f"{command.t_s:.1f}", text, command.sender, reply


def _utc(utc_s: float) -> str:
    return "" if math.isnan(utc_s) else f"{datetime.fromtimestamp(utc_s, UTC):%Y-%m-%d %H:%M:%S}"


def _table(header: Sequence[str], rows: Sequence[Iterable[str]]) -> str:
    def line(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    if not rows:
        return "<p>None.</p>"
    return "\n".join(
        ["<table>", line("th", header), *(line("td", row) for row in rows), "</table>"]
    )


def _svg(figure: Figure, description: str) -> str:
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
    )
    body = text.getvalue().partition("<svg")[2]
    return f'<svg role="img" aria-label="{description}"{body}'
