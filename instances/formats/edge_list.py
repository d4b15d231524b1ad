"""Edge lists: SNAP, KONECT, NetworkX and CSV, with integers or text for labels."""

from __future__ import annotations

import re
import unicodedata

import numpy as np
from numpy.typing import NDArray

from instances.errors import InstanceError, LineError, shown
from instances.graph import label_array
from instances.parsing import size_line
from instances.parsing.csv_cells import is_number
from instances.parsing.document import Document, Parsed, check_claim
from instances.parsing.edge_layout import Layout, find_layout, header_or_edge, named_ends
from instances.parsing.edge_rows import read_ends

_SNAP_SIZES = re.compile(r"(?im)^#\s*nodes:?\s*([0-9]{1,100}),?\s+edges:?\s*([0-9]{1,100})\s*$")
_KONECT_BANNER = re.compile(r"(?i)\s*%\s*(sym|asym|bip)\b.*\n(?:%[ \t]*((?:[0-9]{1,100}[ \t]*){1,3})\n)?")
_DIRECTED = re.compile(r"(?im)^[#%]\s*(directed|asym)\b")
_OTHER_FORMATS = {
    r"(?i)\*(vertices|network)\b": "Pajek",
    r"(?i)(strict\s+)?(di)?graph\b[^{]{0,100}\{": "Graphviz DOT",
    r"(?i)dl[\s,]+n\s*=": "UCINET DL",
    r"(?i)nodedef>": "GDF",
    r"(?i)33D32945": "SteinLib",
    r"(?i)<!doctype html|<html": "a web page, perhaps from a download that failed",
    r"<[?!a-zA-Z]\S*\s+\S+=|<gexf": "XML other than GraphML",
    r'[\[{]\s*($|["\[{])': "JSON",
}


def recognises(document: Document) -> bool:
    """The last resort, so `read` is strict about anything that may be another format."""
    first = document.head[0]
    for signature, name in _OTHER_FORMATS.items():
        if re.match(signature, first.text):
            raise LineError(first.number, f"this is {name}, which is not read: convert it to an edge list")
    return True


def read(document: Document) -> Parsed:
    if declared := without_edges(document):
        return declared
    layout = find_layout(document)
    labels, edges = read_ends(document, layout)
    parsed = Parsed(labels, edges, directed=bool(_DIRECTED.search(document.preamble)), notes=layout.notes)
    parsed.weighted = any(len(layout.filled(line)) > 2 + min(layout.ends) for line in layout.body)
    if _apply_comments(parsed, document):
        return parsed
    if layout.sizes:
        sizes = [count for line in layout.sizes for count in line.counts]
        _apply_size_line(parsed, document, layout.sizes[0].number, sizes)
    elif not layout.settled:
        _classify_first_line(parsed, document, layout)
    if not len(parsed.labels):
        raise InstanceError("the file has a header but no edges")
    parsed.notes += _notes_on_labels(parsed.labels)
    return parsed


def without_edges(document: Document) -> Parsed | None:
    """A graph of isolated vertices is nothing but SNAP's comment."""
    sizes = _SNAP_SIZES.fullmatch(document.data.decode()) if len(document.data) < 100 else None
    if not sizes or int(sizes[2]):
        return None
    check_claim(1, int(sizes[1]), 0, most_edges=0)
    return Parsed(np.arange(1, int(sizes[1]) + 1), np.empty((0, 2), dtype=np.int32))


def _apply_comments(parsed: Parsed, document: Document) -> bool:
    """Hold the edges against the sizes in a SNAP or KONECT comment, and say whether there was one."""
    snap, konect = _SNAP_SIZES.search(document.preamble), _KONECT_BANNER.match(document.preamble)
    if snap:
        line, n, m = document.preamble.count("\n", 0, snap.start()) + 1, int(snap[1]), int(snap[2])
    elif konect:
        m, n, other_side = [*map(int, (konect[2] or "").split()), 0, 0, 0][:3]
        line = document.preamble.count("\n", 0, konect.start(1)) + 2
    else:
        return False
    check_claim(line, n or 1, m, most_edges=m)
    if len(parsed.edges) < m:
        raise document.cut_short(f"line {line} declares {m:,} edges, and {len(parsed.edges):,} follow")
    if konect and not snap and konect[1].lower() == "bip":
        _separate_sides(parsed, n, other_side)
    elif n > len(parsed.labels) and not _declare_vertices(parsed, n):
        parsed.notes.append(f"line {line} declares {n:,} vertices: those that no edge names are left out")
    return True


def _separate_sides(parsed: Parsed, *sizes: int) -> None:
    """In KONECT's bipartite graphs each column has a numbering of its own."""
    labels: list[str] = []
    columns = []
    for name, column, size in zip(("left", "right"), parsed.edges.T, sizes, strict=True):
        used, positions = np.unique(column, return_inverse=True)
        side = Parsed(parsed.labels[used], positions)
        if len(used) < size <= 100 * len(column):
            _declare_vertices(side, size)
        columns.append(side.edges + len(labels))
        labels += [f"{name}-{label}" for label in side.labels.tolist()]
    parsed.labels, parsed.edges = label_array(labels), np.column_stack(columns)
    parsed.notes.append("the graph is bipartite, with the vertices left-1, ... and right-1, ...")


def _declare_vertices(parsed: Parsed, n: int) -> bool:
    """Make the vertices 0..n-1 or 1..n, if the labels fit either, so that isolated ones are kept."""
    labels = parsed.labels
    if len(labels) and not _labels_fit(labels, n):
        return False
    first = 0 if len(labels) and labels[0] == 0 else 1
    parsed.edges = (labels - first).astype(np.int32)[parsed.edges]
    parsed.labels = np.arange(first, first + n)
    return True


def _apply_size_line(parsed: Parsed, document: Document, line: int, sizes: list[int]) -> None:
    count = len(parsed.edges)
    n, m = sizes[0], sizes[-1] if len(sizes) == 2 else count
    check_claim(line, n, m, most_edges=m)
    if count < m:
        raise document.cut_short(f"line {line} declares {m:,} edges, and {count:,} follow")
    if count not in (m, 2 * m):
        raise LineError(line, f"{m:,} edges are declared, but {count:,} follow")
    if len(sizes) == 1 and n == count != len(parsed.labels):
        if n > len(parsed.labels) and _labels_fit(parsed.labels, n) and not document.header:
            raise LineError(
                line, f"{n} may count the vertices (give --header) or the edges (remove the line)"
            )
        if not document.header or not _labels_fit(parsed.labels, n):
            parsed.notes.append(f"line {line} is the number of edges")
            return
    if n != len(parsed.labels) and not _declare_vertices(parsed, n):
        raise LineError(
            line, f"{n:,} vertices are declared, but edges name others than 0 to {n - 1} or 1 to {n}"
        )
    parsed.notes.append(f"line {line} is a header that declares {n:,} vertices")


def _labels_fit(labels: NDArray, n: int) -> bool:
    return labels.dtype.kind == "i" and labels[0] >= 0 and labels[-1] < n + (labels[0] > 0)


def _classify_first_line(parsed: Parsed, document: Document, layout: Layout) -> None:
    line = layout.body[0]
    fields = layout.filled(line)
    if parsed.labels.dtype.kind != "i":
        recurs = np.isin(parsed.edges[1:], parsed.edges[0]).any()
        has_weight = any(map(is_number, fields[2:]))
        named_above = any(named_ends(re.split(r"[\s,;]+", text)) for text in document.preamble.split("\n"))
        numbered_alike = all(text.isdigit() for text in parsed.labels[:100])
        if has_weight or named_above or numbered_alike:
            return
        if not recurs:
            raise header_or_edge(line)
        parsed.notes.append(f"line {line.number} is read as an edge, since its labels occur again")
    elif len(fields) == 2:
        _classify_two_numbers(parsed, document, line.number)


def _classify_two_numbers(parsed: Parsed, document: Document, line: int) -> None:
    n, second = parsed.labels[parsed.edges[0]].tolist()
    if len(parsed.labels) > 2 and parsed.labels[-3] > n:
        return  # the common case, decided without a pass over the edges
    ids = parsed.labels[parsed.edges[1:]]
    reading = size_line.reading_of(line, n, second, ids, document.forced)
    if reading == "edge":
        return
    first = 0 if reading == "authors" or ids.min() == 0 else 1
    ids -= first
    parsed.labels, parsed.edges = np.arange(first, first + n), ids
    if reading == "sizes":
        parsed.notes.append(f"line {line} is a header that declares {n:,} vertices and {second:,} edges")
    else:
        parsed.format, parsed.attributes = "authors", {"capacity": np.full(n, second)}
        parsed.notes.append(
            f"read as the authors' format, {n:,} vertices of capacity {second} "
            f"(give --no-header if line {line} is an edge)"
        )


def _notes_on_labels(labels: NDArray) -> list[str]:
    if labels.dtype.kind == "i":
        gaps = int(labels[-1]) - int(labels[0]) + 1 - len(labels)
        return [f"ids that no edge names are not vertices ({gaps:,} gaps in the numbering)"] if gaps else []
    # Sorted hashes rule out nearly all labels, in far less time and memory than a dictionary of them.
    hashes = np.fromiter(map(hash, map(_normalised, labels)), dtype=np.int64, count=len(labels))
    ascending = np.sort(hashes)
    seen: dict[str, str] = {}
    for label in labels[np.isin(hashes, ascending[1:][ascending[1:] == ascending[:-1]])]:
        other = seen.setdefault(_normalised(label), label)
        if other != label:
            return [f"labels such as {shown(other)} and {shown(label)} are different vertices"]
    return []


def _normalised(label: str) -> str:
    """What labels share that may have been meant as one: Ann and ann, or 007 and 7."""
    return unicodedata.normalize("NFKC", label).casefold().lstrip("0")
