"""Open campaigns' folders and tables of the user's own, for an analysis or a report."""

import os
import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from campaign.errors import CampaignError
from campaign.planning.file_keys import LimitsTable
from campaign.planning.inputs.exports import as_folder
from campaign.planning.quantities import parse_seconds
from campaign.planning.user_cache import cache_path
from instances.parsing.workbooks import read_table_text
from results.analysis.analyses import Analysis, analyze_groups
from results.analysis.question import Question, parse_margin
from results.analysis.sources.source import Source
from results.analysis.sources.stored import read_store
from results.analysis.sources.user_table import TableText
from results.analysis.study import Study, open_study
from results.store.reader import Store

Place = str | os.PathLike[str]
ASLIB_RUNS = "algorithm_runs.arff"


def analyze(sources: Iterable[Place | Iterable[Place]], **options: Any) -> list[Analysis]:
    return analyze_groups(open_sources(sources, **options))


def report(sources: Iterable[Place | Iterable[Place]], out: Place | None, **options: Any) -> Path:
    from results.report.build import write_report

    study = open_sources(sources, **options)
    if out is None and (first := study.sources[0].path).is_relative_to(cache_path("archives")):
        out = f"{first.name}-report"  # of an export, whose unpacked copy is no place to keep it
    return write_report(study, None if out is None else Path(out))


def open_sources(sources: Iterable[Place | Iterable[Place]], **options: Any) -> Study:
    """`options` are the fields of `Question`, with times and the margin as numbers or as text."""
    options |= {name: _seconds(name, options.get(name)) for name in ("at", "limit")}
    if options.get("margin") is not None:
        options["margin"] = parse_margin(options["margin"])
    question = Question(**options)
    paths: dict[Path, Path] = {}
    for given in sources:
        for place in [given] if isinstance(given, str | os.PathLike) else given:
            paths.setdefault(Path(place).resolve(), Path(place))
    if not paths:
        raise CampaignError("there is nothing to analyse; give a campaign's folder or a CSV file")
    return open_study([_read(path, question) for path in paths.values()], question)


def _seconds(name: str, value: float | str | None) -> float | None:
    try:
        return None if value is None else parse_seconds(value)
    except ValueError as error:
        raise CampaignError(f"{name}: {error}") from None


def _read(path: Path, question: Question) -> Source | TableText:
    path = as_folder(path)
    book, _, sheet = str(path).rpartition("#")
    if not path.exists() and Path(book).is_file():
        return TableText(read_table_text(Path(book), sheet)[0], path)
    if (path / ASLIB_RUNS).is_file():
        path /= ASLIB_RUNS
    if not path.exists():
        raise CampaignError(f"{path} does not exist; give a campaign's folder or a CSV file")
    if not path.is_dir():
        text, remark = read_table_text(path)
        return TableText(text, path, remark and f"{remark} Choose one as in {path.name}#SHEET.")
    store = Store(path)
    return read_store(store, question, _with_file(_about(store), path / "campaign.toml"))


def _about(store: Store) -> dict[str, Any]:
    """An older store says less of its solvers than the folder's manifest does."""
    about = store.about
    if not all("additions" in each for each in about.get("solvers", {"": {}}).values()):
        from campaign.driver.stored_plan import about_solvers
        from campaign.planning.folder import Folder

        with suppress(CampaignError):  # a store can be read without its folder
            plan = Folder(store.folder).load_plan()
            described, stored = (
                about_solvers(plan.solvers, plan.conditions, plan.instances),
                about.get("solvers", {}),
            )
            about["solvers"] = {
                label: each | stored.get(label, {}) for label, each in described.items()
            } or stored
    return about


def _with_file(about: dict[str, Any], path: Path) -> dict[str, Any]:
    """`file` is the campaign file's text, with the limits that the jobs had, and a remark if those differ."""
    if not path.is_file():
        return about
    text, remark = path.read_text("utf-8", "replace"), ""
    with suppress(ValueError, AttributeError, TypeError):  # it is shown even if it cannot be read
        tables = {key.lower(): value for key, value in tomllib.loads(text).items()}
        written = {key.lower(): value for key, value in tables.get("limits", {}).items()}
        if about.get("cpu") not in (None, LimitsTable.model_validate(written).cpu):
            remark = f"The jobs ran under --cpu {about['cpu']:g}s. The limits shown are those that they had."
            for key in written.keys() & {"cpu", "wall"}:
                value = rf"""(["']){re.escape(str(written[key]))}\2|{re.escape(str(written[key]))}\b"""
                text = re.sub(rf"(?i)(\b{key}\s*=\s*)(?:{value})", rf'\1"{about[key]:g}s"', text, count=1)
    return about | {"file": (text, remark)}
