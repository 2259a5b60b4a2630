"""One HTML page that needs nothing else, with its figures also saved as files."""

import base64
import io
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

from dsta_dist.analysis.figures import drawing as figures
from dsta_dist.analysis.tables.formats import html_text, render
from dsta_dist.analysis.tables.table import Table
from dsta_dist.errors import InputError, writing

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f23; background: #fff; max-width: 1240px; margin: 2em auto;
       padding: 0 1em }
h1 { margin-bottom: .2em; overflow-wrap: anywhere } h2 { border-bottom: 1px solid #ccd; margin-top: 1.6em }
h3 { margin: 1.2em 0 .3em } nav a { margin-right: 1em } a { color: #0a58a8 }
.scroll { overflow: auto; max-height: 34em; width: fit-content; max-width: 100% }
table { border-collapse: collapse; font-size: 13.5px; font-variant-numeric: tabular-nums }
th, td { padding: .2em .65em; text-align: right; white-space: nowrap } .t { text-align: left }
th { position: sticky; top: 0; background: #e9edf2 } tbody tr:nth-child(even) { background: #f6f8fa }
img { max-width: 100%; height: auto; vertical-align: top; margin: .5em .5em 0 0 }
summary { cursor: pointer; padding: .35em 0 } details { border-bottom: 1px solid #e3e6ea }
.note { color: #57606a; font-size: 13px; margin: .3em 0 }
.warning { background: #fff3cd; border-left: 4px solid #d55e00; padding: .5em .8em }
"""


class Page:
    """Methods take plain text and return HTML; `add` takes HTML."""

    def __init__(self, path: Path, title: str, figure_format: str) -> None:
        if figure_format not in (*figures.FORMATS, "none"):
            raise InputError(f"--figures must be png, svg, pdf or none, not {figure_format!r}")
        self._path, self._title, self._format = path, title, figure_format
        self._parts: list[str] = []
        self._sections: list[str] = []

    def add(self, *html: str) -> None:
        self._parts += html

    def section(self, title: str) -> str:
        self._sections.append(title)
        return f'<h2 id="s{len(self._sections)}">{html_text(title)}</h2>'

    def text(self, text: str, style: str = "") -> str:
        return f'<p class="{style}">{html_text(text)}</p>'

    def tables(self, *tables: Table) -> str:
        return render(tables, "html")

    def folded(self, title: str, detail: str, content: list[str], opened: bool) -> str:
        summary = f"<summary><b>{html_text(title)}</b> {html_text(detail)}</summary>"
        return f"<details{' open' * opened}>{summary}{''.join(content)}</details>"

    def figure(self, figure: Figure, name: str) -> str:
        png = figures.image(figure, "png")
        if self._format != "none":
            with writing(self._path.parent / "figures" / f"{name}.{self._format}") as path:
                path.write_bytes(png if self._format == "png" else figures.image(figure, self._format))
        packed = io.BytesIO()  # a palette makes the page a third of the size
        Image.open(io.BytesIO(png)).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE).save(packed, "png")
        width, height = (round(100 * inches) for inches in figure.get_size_inches())
        source = "data:image/png;base64," + base64.b64encode(packed.getvalue()).decode()
        return f'<img alt="{html_text(figure.get_suptitle())}" width="{width}" height="{height}" src="{source}">'

    def save(self, warnings: list[str]) -> Path:
        links = "".join(f'<a href="#s{k}">{html_text(title)}</a>' for k, title in enumerate(self._sections, 1))
        head = (
            '<!doctype html><html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            """<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; """
            f"""style-src 'unsafe-inline'"><title>{html_text(self._title)}</title><style>{_STYLE}</style></head>"""
            f"<body><h1>{html_text(self._title)}</h1><nav>{links}</nav>"
        )
        lines = [head, *(self.text(message, "warning") for message in warnings), *self._parts, "</body></html>\n"]
        with writing(self._path):
            self._path.write_text("\n".join(lines), encoding="utf-8")
        return self._path
