"""The commands that read a campaign's results."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from campaign.cli.options import Dir, Json
from campaign.cli.terminal import printable, say, show, show_json, show_table

if TYPE_CHECKING:
    from results.store.reader import Store


@contextmanager
def opened(folder: Path) -> Iterator[Store]:
    from results.store.reader import Store

    store = Store(folder)
    yield store
    for warning in store.warnings:
        say(f"warning: {warning}")


def status(
    folder: Dir,
    json: Json = False,
    watch: Annotated[
        bool, typer.Option("--watch", help="Keep it up to date until all jobs are done.")
    ] = False,
) -> None:
    """Show how far a campaign is, what is running, and which jobs failed."""
    from campaign.cli.live import status as view

    with opened(folder) as store:
        if watch:
            view.watch(store, folder, json)
        elif json:
            show_json(view.state_of(store))
        else:
            state = view.state_of(store)
            show("\n".join(view.status_lines(state, folder)))
            if state["failures"]:
                say(f"\nA job's output: campaign logs {shlex.quote(str(folder))} JOB_ID")


def logs(
    folder: Dir, job_id: Annotated[str, typer.Argument(help="A job's id, or its first characters.")]
) -> None:
    """Print what a job's latest attempt wrote."""
    with opened(folder) as store, store.open_log(job_id) as log:
        text = ""
        for lines in iter(lambda: log.readlines(1 << 20), []):
            sys.stdout.write(printable(text := "".join(lines)))
        if not text:
            say("The job printed nothing.")
        elif not text.endswith("\n"):
            show("")


def query(
    folder: Dir,
    sql: Annotated[
        str,
        typer.Argument(help="A SELECT on runs, attempts, metrics, traces or another of the tables."),
    ],
    format: Annotated[Literal["table", "csv", "json"], typer.Option(help="How to print the rows.")] = "table",
) -> None:
    """Answer an SQL query, also while the campaign runs."""
    from results.store.export import as_cell, format_rows, values_in

    with opened(folder) as store:
        rows = store.query_arrow(sql)
        if format == "table":
            show_table(
                rows.column_names,
                zip(*(map(as_cell, values_in(each)) for each in rows.columns), strict=True),
            )
        else:
            sys.stdout.write(format_rows(rows, format))
