"""Pieces of the page. Every text is escaped here, so that a name that a user gave stays text."""

import base64
import io
import math
import warnings
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any


def tag(name: str, text: str, kind: str = "") -> str:
    return f"<{name}{f' class={kind}' if kind else ''}>{escape(text)}</{name}>"


def section(title: str, *pieces: str) -> str:
    """Nothing, if it has no pieces."""
    body = "\n".join(filter(None, pieces))
    return body and f'<section id="{title.split()[0].lower()}">{tag("h2", title)}\n{body}</section>'


def number(value: float) -> str:
    return f"{value + 0.0:.5g}".replace("-", "−") if math.isfinite(value) else "–"


def table(heading: Sequence[str], rows: Iterable[Sequence[str | float]]) -> str:
    head = "<tr>" + "".join(tag("th", text) for text in heading) + "</tr>" if heading else ""
    body = "".join(
        "<tr>" + "".join(tag("td", cell if isinstance(cell, str) else number(cell)) for cell in row) + "</tr>"
        for row in rows
    )
    return body and f'<div class="scrolls"><table>{head}{body}</table></div>'


def new_chart(height: float = 2.9) -> Any:
    from matplotlib.figure import Figure

    return Figure(figsize=(9.5, height), layout="constrained").subplots()


def chart(axes: Any, description: str) -> str:
    from matplotlib import rc_context

    drawing = io.BytesIO()
    # The browser sets the text, so letters that Matplotlib's font lacks do not matter.
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "mgdd"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        axes.figure.savefig(drawing, format="svg", metadata={"Date": None})
    source = "data:image/svg+xml;base64," + base64.b64encode(drawing.getvalue()).decode()
    return f'<img alt="{escape(description)}" src="{source}">'
