"""Find where an edge list's edges begin and which two columns hold their ends."""

from __future__ import annotations

import re
from dataclasses import dataclass, field

from instances.errors import LineError, shown
from instances.parsing import tabular
from instances.parsing.csv_cells import is_number
from instances.parsing.document import Document, Line
from instances.parsing.tabular import column_name, filled_width

_NOUN = r"(?:node|vertex|id|name|label)*"
_SOURCE = re.compile(rf"{_NOUN}(source|src|from|start|origin|tail){_NOUN}|(node|vertex|id){_NOUN}[1a]{_NOUN}")
_TARGET = re.compile(
    rf"{_NOUN}(target|tgt|dst|dest|destination|to|end|head){_NOUN}|(node|vertex|id){_NOUN}[2b]{_NOUN}"
)
_ROW_NUMBER = re.compile(r"|index|idx|row|no|nr|(edge|link)?(id)?|unnamed0")
_MOST_TITLE_LINES = 10


@dataclass
class Layout:
    delimiter: str
    body: list[Line]  # a sample, from the first edge on
    ends: tuple[int, int] = (0, 1)
    names: list[str] = field(default_factory=list)  # the header, if there is one
    sizes: list[Line] = field(default_factory=list)  # lines of counts above the edges
    settled: bool = True  # False while the first line of `body` may still turn out to be a header
    notes: list[str] = field(default_factory=list)

    def split(self, line: Line) -> list[str]:
        return tabular.split(line.text, self.delimiter)

    def filled(self, line: Line) -> list[str]:
        return [word for word in self.split(line) if word]


def find_layout(document: Document) -> Layout:
    head = [_with_leading_tabs(line, document) for line in document.head]
    layout = Layout(tabular.find_delimiter([line.text for line in head]), head)
    layout.body = [line for line in head if layout.filled(line)]
    if not layout.body:
        raise head[0].error("the two ends of an edge")
    _skip_titles(layout, document)
    first = layout.body[0]
    if document.header is False:
        pass
    elif sizes := _size_lines(layout, document.header):
        layout.sizes, layout.body = sizes, layout.body[len(sizes) :]
    elif document.header or _is_header(layout):
        layout.names, layout.body = layout.split(first), layout.body[1:]
        _choose_columns(layout, first, document)
    else:
        layout.settled = False
    if layout.body and not layout.names and not document.forced:
        _refuse_other_tables(layout)
    return layout


def named_ends(names: list[str]) -> tuple[int, int] | None:
    keys = [column_name(name)[:40] for name in names]
    if "source" in keys and "target" in keys:
        return keys.index("source"), keys.index("target")
    source, target = ([i for i, key in enumerate(keys) if end.fullmatch(key)] for end in (_SOURCE, _TARGET))
    return (source[0], target[0]) if source and target else None


def _with_leading_tabs(line: Line, document: Document) -> Line:
    """A leading tab is an empty first cell."""
    tabs = re.match(rb"\t*", document.data[line.start : line.start + 100])
    return Line(line.number, line.start, line.end, tabs[0].decode() + line.text) if tabs else line


def _skip_titles(layout: Layout, document: Document) -> None:
    """A title is text that stands above a header, or that does not have the shape of the rows below."""
    lines = layout.body
    width = len(layout.filled(lines[-1]))
    for i, line in enumerate(lines[: min(_MOST_TITLE_LINES, len(lines) - 1)]):
        words = layout.filled(line)
        if named_ends(words) and len(words) <= len(layout.split(lines[-1])) + 1:
            layout.body = lines[i:]
            break
        if is_number(words[0]) or len(line.counts) == 2:
            break
        numbers_below = all(map(is_number, layout.filled(lines[-1])[:2]))
        if len(words) == 1 and layout.delimiter != tabular.WHITE_SPACE:
            is_title = True
        else:
            is_title = numbers_below and (len(words) == 1 or len(words) > width + 1)
        if is_title and layout.body[0] is line:
            layout.body = lines[i + 1 :]
        elif len(words) == width and layout.delimiter != tabular.WHITE_SPACE:
            break
    skipped = lines[: lines.index(layout.body[0])]
    if skipped:
        layout.notes.append(f"skipped the title {shown(skipped[0].text)} above line {layout.body[0].number}")


def _size_lines(layout: Layout, header: bool | None) -> list[Line]:
    """Counts above the edges: `n`, or `n` and `m` on a line each, or `n m` above wider rows."""
    first, *rest = layout.body
    if len(first.counts) == 1:
        return [first, rest[0]] if rest and len(rest[0].counts) == 1 else [first]
    width = len(layout.filled(first))
    wider = bool(rest) and all(len(layout.filled(line)) > min(width, 2) for line in rest)
    return [first] if len(first.counts) == 2 and (wider or (header and first.counts != [0, 1])) else []


def _is_header(layout: Layout) -> bool:
    """It is if it has no number and stands above a column of numbers, or uses the customary names."""
    names, *rows = map(layout.split, layout.body)
    if any(map(is_number, names)):
        return not names[0] and len(names) > 2  # pandas' unnamed index
    for column, name in enumerate(names):
        cells = [row[column] for row in rows if column < len(row)]
        if name and cells and all(map(is_number, cells)):
            return True
    ends = named_ends(names)
    if not ends:
        return False
    # node1 and node2 may just as well be vertices, above node3 and node4.
    stems = {re.sub(r"[0-9]+|[a-z]$", "", names[end].lower()) for end in ends}
    below = {cell.lower() for row in rows for cell in row}
    alike = len(stems) == 1 and any(re.sub(r"[0-9]+|[a-z]$", "", cell) in stems for cell in below)
    if not alike and any(names[end].lower() in below for end in ends):
        raise header_or_edge(layout.body[0])
    return not alike


def header_or_edge(line: Line) -> LineError:
    return LineError(
        line.number, f"{shown(line.text)} may be a header or an edge: give --header or --no-header"
    )


def _choose_columns(layout: Layout, header: Line, document: Document) -> None:
    names = layout.names
    rows = [layout.split(line) for line in layout.body]
    if (
        len(rows) > 1
        and len(names) > 2
        and [row[0] for row in rows] == names[-len(rows[0]) + 1 :][: len(rows)]
    ):
        raise LineError(header.number, _MATRIX)
    if rows and len(rows[0]) == len(names) + 1 and _has_row_names(layout, rows):
        names.insert(0, "")
    numbered = filled_width(names) > 2 and _ROW_NUMBER.fullmatch(column_name(names[0]))
    if ends := named_ends(names):
        layout.ends = ends
    elif numbered and (not names[0] or _counts_up(rows)):
        layout.ends = (1, 2)
    elif numbered and not document.forced:
        raise LineError(
            header.number,
            "it is not clear which columns hold an edge's ends: name them 'source' and 'target', "
            "or give --format edges for the first two",
        )
    if len(names) > max(layout.ends):
        if not document.forced and any(column_name(names[end]) == "weight" for end in layout.ends):
            raise LineError(header.number, "an edge's end cannot be a weight: name 'source' and 'target'")
        source, target = (shown(names[end]) for end in layout.ends)
        layout.notes.append(f"line {header.number} is a header: edges join the columns {source} and {target}")


def _counts_up(rows: list[list[str]]) -> bool:
    return any([row[0] for row in rows] == [str(i + first) for i in range(len(rows))] for first in (0, 1))


def _has_row_names(layout: Layout, rows: list[list[str]]) -> bool:
    """R's write.table quotes a row name in front of each row, and gives that column no header."""
    return all(line.text.startswith('"') for line in layout.body) and all(row[0].isdigit() for row in rows)


_MATRIX = (
    "this is an adjacency matrix, not a list of edges: save it with a line `u v` for each edge, "
    "or from Python pass it as a SciPy sparse matrix"
)


def _refuse_other_tables(layout: Layout) -> None:
    """Without a header, only a weight and a time may follow an edge. Anything else may be a third vertex."""
    first = layout.body[0]
    rows = [layout.filled(line) for line in layout.body]
    if len(rows) == len(rows[0]) > 2 and all(
        cell in ("0", "1", "0.0", "1.0") for row in rows for cell in row
    ):
        raise LineError(first.number, _MATRIX)
    further = rows[-1][2:]
    if len(further) > 2 or any(not re.match(r"[-+.]?[0-9]|\{", cell) for cell in further):
        raise LineError(
            layout.body[-1].number,
            f"{shown(layout.body[-1].text)} is in no known format: if the first two fields of each line "
            "are an edge, give --format edges, or add a header that names 'source' and 'target'",
        )
