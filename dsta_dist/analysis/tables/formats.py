"""Tables as text. In every format, whatever a user has named stays plain text."""

import csv
import html
import io
import json
import re
import shutil
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

from dsta_dist.analysis.tables.table import Cell, Table
from dsta_dist.errors import InputError, printable
from dsta_dist.instances.formats.tours import as_text_cell

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},  # harmless, but for what may stand before them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}


def render(tables: Sequence[Table], format: str = "table") -> str:
    """The formats for programs, csv and json, hold the rows of all the tables as one list."""
    if format in ("csv", "json"):
        several = len(tables) > 1
        records = [{"table": table.title} | row if several else row for table in tables for row in table.records()]
        return render_records(records, format, tables[0].headings if tables else ())
    writers = {"table": _terminal, "markdown": _markdown, "latex": _latex, "html": _html}
    if format not in writers:
        raise InputError(f"unknown format '{format}'; there are table, csv, json, markdown and latex")
    return "\n\n".join(map(writers[format], tables))


def render_records(records: Sequence[dict[str, Any]], format: str, fields: Sequence[str] = ()) -> str:
    """At full precision. `fields` heads a CSV file that has no rows."""
    if format == "json":
        return json.dumps(records, indent=1, allow_nan=False)
    names = list(dict.fromkeys(name for record in records for name in record)) or fields
    stream = io.StringIO()
    rows = [names, *([record.get(name) for name in names] for record in records)]
    csv.writer(stream, lineterminator="\n").writerows(
        [as_text_cell(printable(value)) if isinstance(value, str) else value for value in row] for row in rows
    )
    return stream.getvalue().removesuffix("\n")


def _panels(table: Table, width: int) -> Iterator[dict[int, int]]:
    """Columns and their widths, in groups that fit. Each repeats the keys. Text may fold, but numbers never do."""
    from rich.cells import cell_len

    widths = [
        max((cell_len(printable(row[k].text)) for row in table.rows), default=0) for k in range(len(table.headings))
    ]
    widths = [max(own, min(cell_len(heading), width // 3)) for own, heading in zip(widths, table.headings, strict=True)]
    while sum(widths[: table.keys]) + 2 * table.keys > max(width * 0.6, 10 * table.keys):
        widths[widths.index(max(widths[: table.keys]))] -= 1
    keys = panel = dict(enumerate(widths[: table.keys]))
    room = width - sum(keys.values()) - 2 * table.keys
    for k in range(table.keys, len(widths)):
        own = min(widths[k], max(room, 10)) if table.is_text(k) else widths[k]
        if len(panel) > table.keys and sum(panel.values()) + 2 * len(panel) + own > width:
            yield panel
            panel = keys
        panel = panel | {k: own}
    yield panel


def _terminal(table: Table) -> str:
    from rich.cells import cell_len, chop_cells

    width = shutil.get_terminal_size().columns
    text = [table.is_text(k) for k in range(len(table.headings))]

    def lines(cells: Sequence[str], panel: dict[int, int]) -> Iterator[str]:
        folded = {k: chop_cells(printable(cells[k]), size) for k, size in panel.items()}
        for line in range(max(map(len, folded.values()))):
            parts = {k: "".join(pieces[line : line + 1]) for k, pieces in folded.items()}
            gaps = {k: " " * (panel[k] - cell_len(part)) for k, part in parts.items()}
            yield "  ".join(part + gaps[k] if text[k] else gaps[k] + part for k, part in parts.items()).rstrip()

    blocks = []
    for panel in _panels(table, width):
        block = [*lines(table.headings, panel), "  ".join("-" * size for size in panel.values())]
        blocks.append("\n".join(block + [line for row in table.rows for line in lines([c.text for c in row], panel)]))
    title, *notes = (textwrap.fill(printable(line), width) for line in (table.title, *table.notes))
    return "\n".join([title, "\n\n".join(blocks), *notes])


def _markdown_text(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$!#@]|:(?=//)|(?<=www)\.", lambda match: "\\" + match.group(), printable(text))


def _markdown(table: Table) -> str:
    def written(cell: Cell) -> str:
        return f"**{_markdown_text(cell.text)}**" if cell.bold and cell.text else _markdown_text(cell.text)

    rule = ["---" if table.is_text(k) else "--:" for k in range(len(table.headings))]
    rows = [list(map(_markdown_text, table.headings)), rule, *(list(map(written, row)) for row in table.rows)]
    body = "\n".join(f"| {' | '.join(row)} |" for row in rows)
    return "\n\n".join([f"**{_markdown_text(table.title)}**", body, *map(_markdown_text, table.notes)])


def _latex_text(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in printable(text)).replace("--", "-{}-")


def _latex(table: Table) -> str:
    """A bare tabular for the booktabs package. The title and notes are comments, for the author's own caption."""
    lines = [f"% {printable(line)}" for line in (table.title, *table.notes)]
    lines.append(
        r"\begin{tabular}{" + "".join("l" if table.is_text(k) else "r" for k in range(len(table.headings))) + "}"
    )
    lines += [r"\toprule", " & ".join(map(_latex_text, table.headings)) + r" \\", r"\midrule"]
    grouped = len({row[0].text for row in table.rows}) < len(table.rows)
    for before, row in zip([None, *table.rows], table.rows, strict=False):
        if grouped and before and before[0].text != row[0].text:
            lines.append(r"\addlinespace")
        cells = (rf"\textbf{{{_latex_text(c.text)}}}" if c.bold and c.text else _latex_text(c.text) for c in row)
        lines.append(" & ".join(cells) + r" \\")
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def html_text(text: object) -> str:
    return html.escape(printable(str(text)))


def _html(table: Table) -> str:
    align = [' class="t"' if table.is_text(k) else "" for k in range(len(table.headings))]
    head = "".join(f"<th{side}>{html_text(heading)}</th>" for heading, side in zip(table.headings, align, strict=True))
    body = "\n".join(
        "<tr>"
        + "".join(
            f"<td{side}>{f'<b>{html_text(c.text)}</b>' if c.bold else html_text(c.text)}</td>"
            for c, side in zip(row, align, strict=True)
        )
        + "</tr>"
        for row in table.rows
    )
    notes = "".join(f'<p class="note">{html_text(note)}</p>' for note in table.notes)
    grid = f"<table><thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody></table>"
    return f'<h3>{html_text(table.title)}</h3><div class="scroll">{grid}</div>{notes}'
