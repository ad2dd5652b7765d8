"""Self-contained HTML pages. Every block escapes its text, so users' text stays text."""

from __future__ import annotations

import base64
from collections.abc import Iterable
from html import escape

from tmirs_ros.studies.verdict import Verdict

# Even markup that got through could load and run nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 64rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word }
.table { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { border-bottom: 1px solid #ddd; padding: .3rem 1.5rem .3rem 0; text-align: left; vertical-align: top }
figure { margin: 1rem 0 }
img { max-width: 100% }
figcaption { color: #555; font-size: .9rem }
pre { background: #f5f5f5; padding: 1rem; overflow: auto; max-height: 80vh }
.verdict { border-left: .4rem solid #999; background: #f5f5f5; padding: .1rem 1rem }
.verdict p { margin: .6rem 0 }
.good { border-color: #009e73; background: #e8f6f1 }
.fair { border-color: #e69f00; background: #fdf4e0 }
.poor { border-color: #d55e00; background: #fcebe0 }
@media (max-width: 40rem) { h1 { font-size: 1.5rem } th, td { padding-right: .75rem } }
"""


def page(title: str, *blocks: str) -> str:
    """A whole document from the blocks that this module's other functions return."""
    head = (
        '<meta charset="utf-8">\n<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">\n'
        f"<title>{escape(title)}</title>\n<style>{_STYLE}</style>"
    )
    body = "\n".join([f"<h1>{escape(title)}</h1>", *blocks])
    return f'<!DOCTYPE html>\n<html lang="en">\n<head>\n{head}\n</head>\n<body>\n{body}\n</body>\n</html>\n'


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def table(header: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    """An empty `header` leaves that row out. A table that is wider than the page scrolls by itself."""
    lines = [_row("th", header), *(_row("td", row) for row in rows)]
    return "\n".join(['<div class="table"><table>', *lines, "</table></div>"])


def banner(headline: str, reason: str, notes: Iterable[str] = (), grade: str = "") -> str:
    """What a page comes to, for its top. A `grade` gives it a colour."""
    first = f"<p><strong>{escape(headline)}</strong> {escape(reason)}</p>"
    return "\n".join([f'<div class="verdict {escape(grade)}">', first, *map(paragraph, notes), "</div>"])


def verdict(judged: Verdict) -> str:
    return banner(judged.headline, judged.reason, judged.advice, judged.grade)


def image(png: bytes, caption: str) -> str:
    source, text = f"data:image/png;base64,{base64.b64encode(png).decode()}", escape(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def listing(summary: str, text: str) -> str:
    """Preformatted text, folded away under `summary`."""
    return f"<details><summary>{escape(summary)}</summary><pre>{escape(text)}</pre></details>"


def _row(tag: str, cells: Iterable[object]) -> str:
    inner = "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells)
    return f"<tr>{inner}</tr>" if inner else ""
