"""A paragraph for a paper's section on the set-up. It says only what the sources record."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from results.analysis.analyses import Analysis
from results.analysis.fairness import (
    about_solvers,
    additions_in_words,
    dropped,
    ending_counts,
    graces,
    reruns,
)
from results.analysis.intervals import INTERVAL, percent
from results.analysis.means.mean_tables import natural
from results.analysis.question import OBJECTIVE, TIME, WALL
from results.analysis.scaling import MEANING
from results.analysis.sequential import LEVEL_WITHIN
from results.analysis.significance import ALPHA
from results.analysis.sources.source import Source
from results.analysis.study import Study
from results.wording import counted, listed, one_line, tally

Machines = Mapping[str, list[dict[str, Any]]]  # by source, the rows of its `node_history`

_LIMITS = [("cpu", 1, "s of CPU time"), ("wall", 1, "s of wall time"), ("memory", 2**30, "GiB of memory")]
_LIBRARIES = {"numba": "Numba", "pulp": "PuLP", "highspy": "HiGHS", "cplex": "CPLEX"}
_ALGORITHMS = {"cmsa": "CMSA", "cmsa++": "CMSA++", "brkga": "the BRKGA", "barrakuda": "Barrakuda"}
_BACKENDS = {"highs": "HiGHS", "cbc": "CBC", "cplex": "CPLEX"}
_NEEDS = {"highs": ["highspy"], "cbc": ["pulp"], "cplex": ["pulp", "cplex"]}
_MOST_NAMED = 8


def setup_paragraph(study: Study, analysis: Analysis, machines: Machines) -> str:
    sentences = [*_origins(study), *_built_in(study), *_software(study), *additions_in_words(study)]
    conditions: dict[str, list[str]] = {}
    for source in study.sources:
        if len(runs := study.runs[study.runs["source"] == source.name]):
            used = set(runs["node"].dropna().unique())
            nodes = [node for node in machines.get(source.name, []) if node["node"] in used]
            words = " ".join(_conditions(source, nodes, runs))
            conditions.setdefault(words, []).append(source.name)
    for words, names in conditions.items():
        if words:
            sentences.append(
                f"In {listed(names)}, {words[0].lower()}{words[1:]}" if len(conditions) > 1 else words
            )
    return one_line(" ".join([*sentences, *_outcomes(study, analysis), *_method(study, analysis)]))


def limits(source: Source) -> list[str]:
    """As they were when the runs were made."""
    about = source.about
    if source.store is None:
        given = source.runs["cpu_limit"].dropna().unique()
        return [f"{given[0]:g} s"] if len(given) == 1 else []
    return [f"{about[key] / unit:g} {text}" for key, unit, text in _LIMITS if about.get(key)]


def _origins(study: Study) -> Iterator[str]:
    """A table beside a campaign may hold other people's results, so we do not claim to have run them."""
    runs = study.runs
    tables = {source.name: source.path.name for source in study.sources if source.store is None}
    quoted = runs["source"].isin(tables)
    if quoted.all():
        yield _design(study, runs)
    else:
        yield _design(study, runs[~quoted])
        for name, file in tables.items():
            if len(own := runs[runs["source"] == name]):
                solvers = listed(sorted(own["solver"].unique(), key=natural))
                instances = counted(own["instance"].nunique(), "instance")
                yield f"We take {counted(len(own), 'result')} of {solvers} on {instances} from {file}."
    if where := study.question.where:
        yield f"These are the runs that meet the condition {where}."


def _design(study: Study, runs: pd.DataFrame) -> str:
    about = {source.name: source.about.get("solvers") or {} for source in study.sources}
    names = []
    for name, source, label in runs[["solver", "source", "label"]].drop_duplicates("solver").to_numpy():
        version = about[source].get(label, {}).get("version")
        names.append(f"{name} (version {version})" if version else name)
    instances = runs.drop_duplicates("instance")
    words = f"We ran {listed(sorted(names, key=natural))} on {counted(len(instances), 'instance')}"
    families = instances["family"].value_counts().sort_index()
    if families.sum() == len(instances) and len(families) > 1:
        each = [f"{count:,} {family}" for family, count in families.items()]
        words += f" ({listed(each)})" if len(each) <= _MOST_NAMED else f" of {len(each):,} families"
    repeats = runs.groupby(["instance", "solver"]).size()
    seeds = sorted(runs["seed"].unique().tolist()) if runs["seed"].notna().all() else []
    if len(seeds) == 1 and repeats.max() == 1:
        words += f", once each with seed {seeds[0]}"
    elif repeats.max() == 1:
        words += ", once each"
    else:
        often = "twice" if repeats.max() == 2 else f"{repeats.max():,} times"
        words += f", {'' if repeats.min() == repeats.max() else 'up to '}{often} each"
        if len(seeds) > 2 and seeds[-1] - seeds[0] == len(seeds) - 1:
            words += f" with the seeds {seeds[0]} to {seeds[-1]}"
        elif 1 < len(seeds) <= _MOST_NAMED:
            words += f" with the seeds {listed([str(seed) for seed in seeds])}"
    words += f", which makes {counted(len(runs), 'run')}"
    if pending := int((runs["status"] == "pending").sum()):
        words += f", {pending:,} of them still pending"
    return f"{words}."


def _built_in(study: Study) -> Iterator[str]:
    """What the labels of our own solvers stand for."""
    alike: dict[str, list[str]] = {}
    for name, about in about_solvers(study).items():
        if about.get("algorithm") and (words := _in_words(about)) != name:
            alike.setdefault(words, []).append(name)
    for words, names in alike.items():
        yield (
            f"The solvers {listed(names, _MOST_NAMED)} are {words}."
            if names[1:]
            else f"The solver {names[0]} is {words}."
        )


def _software(study: Study) -> Iterator[str]:
    alike: dict[str, list[str]] = {}
    for name, about in sorted(about_solvers(study).items(), key=lambda item: natural(item[0])):
        if commit := about.get("commit"):
            changes = " with uncommitted changes" * commit.endswith("-dirty")
            yield f"The solver {name} is commit {commit.removesuffix('-dirty')}{changes}."
        for key, words in {
            "build": "We built {} with the command {}.",
            "image": "We ran {} in the container {}.",
        }.items():
            if about.get(key):
                alike.setdefault(words.format("\0", about[key]), []).append(name)
    yield from (words.replace("\0", listed(names, _MOST_NAMED)) for words, names in alike.items())
    yield from dropped(study)


def _in_words(about: dict[str, Any]) -> str:
    algorithm, backend = about["algorithm"], _BACKENDS.get(about["backend"])
    if algorithm in _BACKENDS:
        model = "the paper's" if about["model"] == "printed" else f"our {about['model']}"
        return f"{backend} alone, on {model} ILP model"
    words = _ALGORITHMS.get(algorithm, algorithm) + " as printed" * about["printed"]
    return f"{words}, with {backend} for its ILPs" if backend else words


def _libraries(source: Source, runs: pd.DataFrame) -> dict[str, str]:
    """Those that these runs' solvers use."""
    solvers = source.about.get("solvers") or {}
    used = [solvers[label] for label in runs["label"].unique() if solvers.get(label, {}).get("algorithm")]
    keys = {key for about in used for key in ("numba", *_NEEDS.get(about["backend"], ()))}
    return {key: name for key, name in _LIBRARIES.items() if key in keys}


def _conditions(source: Source, nodes: list[dict[str, Any]], runs: pd.DataFrame) -> Iterator[str]:
    if given := limits(source):
        yield f"Each run was limited to {listed(given)}."
    if not nodes:
        return
    kinds = Counter(kind for kind, _ in dict.fromkeys((_machine(node), node["node"]) for node in nodes))
    each = [f"{counted(count, 'machine')} {kind}" for kind, count in kinds.items()]
    yield f"These runs were made on {', and '.join(each)}."
    # A node may have had more slots than the run was allowed to use.
    used = runs.groupby("node")["core"].nunique()
    slots = max(min(node["cores"] or 0, used.get(node["node"]) or node["cores"] or 0) for node in nodes)
    width = source.about.get("cores") or 1
    pinned = f", each pinned to {counted(width, 'core') if width > 1 else 'one core'}" * all(
        node["pinned"] for node in nodes
    )
    if slots:
        yield f"A machine held at most {counted(slots, 'run')} at a time{pinned}."
    enforcement = " ".join(node["enforcement"] or "" for node in nodes)
    ways = [way for word, way in (("cgroup", "cgroups"), ("polling", "polling")) if word in enforcement]
    software = [versions(node) for node in nodes]
    releases = _distinct([each.get("capmds-campaign") or source.about.get("version") for each in software])
    yield (
        f"Time and memory were measured and limited by {f'capmds-campaign {releases}'.strip()}"
        + (f", through {listed(ways)}." if ways else ".")
    )
    if source.has_graphs:
        found = {"Python": _distinct([node["python"] for node in nodes])}
        libraries = _libraries(source, runs).items()
        found |= {name: _distinct([each.get(key) for each in software]) for key, name in libraries}
        if installed := [f"{name} {version}" for name, version in found.items() if version]:
            yield f"The solvers used {listed(installed)}."


def _machine(node: dict[str, Any]) -> str:
    parts = [f"the CPU {node['cpu_model']}" if node["cpu_model"] else "an unknown CPU"]
    parts += [f"{node['memory_bytes'] / 2**30:.1f} GiB of memory"] if node["memory_bytes"] else []
    return f"with {listed(parts)}" + (f" under {node['system']}" if node["system"] else "")


def versions(node: dict[str, Any]) -> dict[str, str]:
    try:
        return dict(json.loads(node["versions"] or "{}"))
    except (ValueError, TypeError):
        return {}


def _distinct(values: list[str | None]) -> str:
    return " or ".join(sorted({value for value in values if value}))


def _outcomes(study: Study, analysis: Analysis) -> Iterator[str]:
    scores = analysis.scores
    if study.at:
        yield f"Each run is judged by what it had after {study.at:g} s of CPU time."
    if len(set((given := graces(study)).values())) > 1:
        each = [f"{solver} {grace:g} s" for solver, grace in given.items()]
        yield f"The solvers were told to stop at different times before the limit ({listed(each)})."
    answers, unverified = int((study.runs["outcome"] == "ok").sum()), sum(analysis.unverified.values())
    if answers and any(source.store for source in study.sources):
        share = "all" if not unverified else "none" if unverified == answers else f"{answers - unverified:,}"
        yield f"We verified {share} of the {counted(answers, 'answer')} independently of the solver."
    if analysis.conflicts:
        yield f"Answers conflict on {counted(len(analysis.conflicts), 'instance')}."
    for after, counts in (
        ("a finished attempt", analysis.reruns),
        ("a crash", reruns(study.runs, "crashed")),
    ):
        if counts:
            jobs = counted(sum(counts.values()), "job")
            yield f"We ran {jobs} again after {after}, and count the last attempt."
    if scores.failures:
        lack = "without a valid answer" if scores.precision is None else "that did not solve the instance"
        each = [f"{solver}: {tally(statuses)}" for solver, statuses in scores.failures.items()]
        if len(each) > _MOST_NAMED:
            each = [tally(sum(map(Counter, scores.failures.values()), Counter()))]
        yield f"We rank last the {counted(scores.failed_runs, 'run')} {lack} ({'; '.join(each)})."
    elif scores.instances:
        yield "No run failed" + " on the instances compared" * bool(scores.left_out) + "."
    if scores.left_out:
        yield f"We leave out {counted(len(scores.left_out), 'instance')} on which not every run has a result."


def _method(study: Study, analysis: Analysis) -> Iterator[str]:
    scores, comparison = analysis.scores, analysis.comparison
    if study.clock == WALL or analysis.scaling:
        yield from [*ending_counts(study), *[MEANING] * bool(analysis.scaling)]
    if not comparison.pairs:
        return
    what = {OBJECTIVE: "objective", TIME: f"{study.clock} time to solve"}.get(study.measure, study.measure)
    mean = "mean " * (len(study.compared().runs) > scores.cost.size)
    if scores.precision is None:
        tie = f"whole numbers are compared exactly, and others tie within a relative {scores.tolerance:g}"
    else:
        tie = f"times less than {scores.precision:g} s apart tie"
    yield f"On each instance the solvers are ranked by their {mean}{what}; {tie}."
    if comparison.trial:
        yield (
            "We took the instances in a shuffled order, and stopped once a sequential test showed the leader "
            "to beat each rival or to be level with it, that is, for wins and losses to differ by less than "
            f"{LEVEL_WITHIN:.0%} of the instances. The test is a mixture martingale on wins and losses, "
            f"valid at any stopping time, at the {ALPHA:.0%} level with Bonferroni's correction over pairs. "
            f"It rests on the first {counted(len(comparison.trial.instances), 'instance')}."
        )
    elif comparison.test == "friedman":
        then = ", followed by Nemenyi's test of each pair" * comparison.post_hoc
        then += ", as the R package scmamp computes them" * bool(analysis.convention)
        yield f"We compare the ranks by Friedman's test at the {ALPHA:.0%} level{then}."
    elif comparison.test:
        whom, more = ("each pair", ", with Holm's correction") if comparison.friedman else ("the two", "")
        yield f"We compare {whom} by Wilcoxon's signed-rank test, two-sided at the {ALPHA:.0%} level{more}."
    else:
        yield "No statistical test was possible."
    if comparison.margin is not None and not comparison.trial:
        yield (
            f"We call a pair practically equal if the {INTERVAL} of its mean relative difference "
            f"lies within {percent(comparison.margin)}."
        )
