"""Find the one graph in an archive, among the read-me files, licences and whatever else came with it."""

from __future__ import annotations

import re

from instances.errors import InstanceError
from instances.formats import matrix_market
from instances.formats.readers import READERS, recognise
from instances.parsing.archives import Unpacker
from instances.parsing.document import Document
from instances.parsing.edge_layout import find_layout, named_ends
from instances.parsing.text import to_utf8

_MOST_NAMED = 20
_COMPRESSION_SUFFIX = r"(\.(gz|bz2|xz|zst))?$"
_SYSTEM_FILE = re.compile(r"(?i)(^|/)(__MACOSX/|\.(git|svn)/|\.[^/]*$|thumbs\.db$|desktop\.ini$)")
_GRAPH_NAME = re.compile(
    rf"(?i)\.(gr|graph|metis|mtx|col|clq|dimacs|edges|edgelist|el|gml|graphml){_COMPRESSION_SUFFIX}|(^|/)out\.[^/]*$"
)
# KONECT describes its graph `out.NAME` in `meta.NAME`, and its vertices in `ent.NAME`.
_DESCRIPTION = re.compile(
    r"(?i)(^|/)((read[-_ ]?me|licen[cs]e|copying|copyright|citation|changelog)(?![a-z])|meta\.|ent\.)[^/]*$"
    rf"|\.(md|rst|html?|pdf|bib|png|jpe?g|svg|md5|sha\d+|sol){_COMPRESSION_SUFFIX}"
)
_EDGE_LINE = re.compile(r"(?i)([ea]\s+)?\d+[\s,;|]+\d+\b")


def graph_in(archive: bytes, size_on_disk: int) -> tuple[str, bytes, list[str]]:
    """The graph's name and content, and the names of the other files that might have been one."""
    unpacker = Unpacker(size_on_disk, _may_name_a_graph)
    chosen, graphs, others = None, list[str](), list[str]()
    for name, content in unpacker.files(archive):
        is_graph = _is_graph(name, content)
        if chosen is None or (is_graph and not graphs):
            chosen = name, content
        (graphs if is_graph else others).append(name)
        if len(graphs) > _MOST_NAMED:
            break
    if len(graphs) > 1:
        raise InstanceError(f"the archive holds several graphs ({listed(graphs)}): unpack it, and name one")
    # A file that stands alone is read in any case, so that its reader can say what is wrong with it.
    if chosen is None or (not graphs and len(others) > 1):
        found = f", only {listed(unpacker.names)}" if unpacker.names else ""
        raise InstanceError(f"the archive holds no graph{found}: if one is there, unpack it and name that")
    return *chosen, others if graphs else []


def listed(names: list[str]) -> str:
    return ", ".join(names[:_MOST_NAMED]) + (" and more" if len(names) > _MOST_NAMED else "")


def _may_name_a_graph(name: str) -> bool:
    return not _SYSTEM_FILE.search(name) and bool(_GRAPH_NAME.search(name) or not _DESCRIPTION.search(name))


def _is_graph(name: str, content: bytes) -> bool:
    """A damaged graph counts too, or the one beside it would pass for the only one."""
    named = bool(_GRAPH_NAME.search(name))
    try:
        document = Document(to_utf8(content)[0])
        if matrix_market.is_oblong(document):  # SuiteSparse adds coordinates and right-hand sides
            return False
        edge_lines = sum(bool(_EDGE_LINE.match(line.text)) for line in document.head)
        if named or 2 * edge_lines > len(document.head):
            return True
        format = recognise(document)
        if format == "shyu":  # any column of numbers begins like it
            READERS[format].read(document)
        return format != "edges" or _is_table(document)
    except InstanceError:
        return named


def _is_table(document: Document) -> bool:
    """Prose can pass for an edge list, but its lines are long or uneven, or begin with a heading."""
    layout = find_layout(document)
    rows = [layout.filled(line) for line in layout.body]
    width = len(rows[0]) if rows else 0
    alike = sum(len(row) == width and not row[0].endswith(":") for row in rows)
    return bool(named_ends(layout.names)) or (2 <= width <= 4 and alike > max(1, 0.9 * len(rows)))
