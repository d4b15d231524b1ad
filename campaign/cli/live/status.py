"""What `campaign status` shows, once or until the campaign is done."""

from __future__ import annotations

import shlex
import sys
import time
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from campaign.cli.live.activity import failure_line, failure_lines, plain_line, running_lines, summary
from campaign.cli.live.screen import Screen, Throttle, is_terminal
from campaign.cli.terminal import show, show_json
from campaign.planning.quantities import format_seconds
from campaign.progress import FAILURE_COLUMNS, FAULTS, MOST_FAILURES, Durations
from results.store.locking.beats import SILENT_SECONDS
from results.store.reader import Store
from results.wording import aligned, one_line

State = dict[str, Any]

MOST_RUNNING_SHOWN = 20
WATCH_SECONDS = 1.0
COUNTING_SHARE = 0.015  # of a core: the longer it takes to count a store's jobs, the more rarely it is done
STALE_SECONDS = 5.0
ELSEWHERE_SECONDS = 30.0


def state_of(store: Store) -> State:
    state = store.status()
    state["failures"] = []
    if any(state["counts"][name] for name in FAULTS):
        state["failures"] = store.query_arrow(
            f"SELECT {', '.join(FAILURE_COLUMNS)} FROM runs WHERE status IN {FAULTS} "
            f"ORDER BY started_at + to_seconds(coalesce(wall_seconds, 0)) DESC, job_id LIMIT {MOST_FAILURES}"
        ).to_pylist()
    return state


def status_lines(state: State, folder: Path, most: int = MOST_RUNNING_SHOWN) -> list[str]:
    """`most` bounds the running jobs and the failures that are listed."""
    activity = _activity(state)
    head = [_headline(state), *_driver_lines(state, folder)]
    if activity:
        head.append(f"This run: {summary(activity)}")
    head += [one_line(state["decision"]["words"])] if state["decision"] else []
    rows = [
        [one_line(label), *map(str, (solver["total"], solver["pending"], *solver["counts"].values()))]
        for label, solver in state["solvers"].items()
    ]
    blocks = [
        head,
        running_lines(activity, most) if activity else [],
        failure_lines(_failures(state)[:most]),
        aligned([["solver", "jobs", "pending", *state["counts"]], *rows]),
    ]
    return [line for block in blocks if block for line in (*block, "")][:-1]


def watch(store: Store, folder: Path, as_json: bool) -> None:
    if as_json:
        for state in _throttled(watched(store)):
            show_json(state)
    elif is_terminal(sys.stdout):
        screen = Screen(sys.stdout)
        try:
            for state in watched(store):
                most = max((screen.console.height - len(state["solvers"]) - 11) // 3, 3)
                screen.draw(status_lines(state, folder, most))
        finally:
            screen.close()
    else:
        _watch_plainly(store, folder)


def watched(store: Store) -> Iterator[State]:
    """The state every second, until no driver runs, and no job is pending or the campaign is decided.

    The driver's heartbeat is always fresh. The counts come from the store, as often as can be afforded.
    """
    while True:
        cpu_before, heard = time.process_time(), _progress_mark(store.driver())
        state, counted_at = state_of(store), time.monotonic()
        pause = (time.process_time() - cpu_before) / COUNTING_SHARE
        yield state
        if _is_over(state):
            return
        while True:
            time.sleep(WATCH_SECONDS)
            driver, age = store.driver(), time.monotonic() - counted_at
            running = driver is not None and driver["alive"]
            has_news = heard is None or _progress_mark(driver) != heard
            if running != state["running"] or (has_news and age >= pause):
                break
            yield state | {"driver": driver, "counted_seconds_ago": age if has_news and running else 0.0}


def _is_over(state: State) -> bool:
    is_decided = state["decision"] and state["decision"]["is_decided"]
    return not state["running"] and bool(is_decided or not state["pending"])


def _progress_mark(driver: State | None) -> tuple[int, int] | None:
    return (driver["pid"], driver["activity"]["done"]) if driver and driver["activity"] else None


def _throttled(states: Iterator[State]) -> Iterator[State]:
    """The first, each one in which a driver has come or gone, the last, and others at a log's pace."""
    throttle, shown = Throttle(time.monotonic()), next(states)
    yield shown
    for state in states:
        has_advanced = _progress_mark(state["driver"]) != _progress_mark(shown["driver"])
        has_news = has_advanced or state["pending"] != shown["pending"]
        if (
            _is_over(state)
            or state["running"] != shown["running"]
            or throttle.is_due(time.monotonic(), has_news)
        ):
            yield (shown := state)


def _watch_plainly(store: Store, folder: Path) -> None:
    states = _throttled(watched(store))
    first = next(states)
    show("\n".join(status_lines(first, folder)))
    said = {failure["job_id"] for failure in _failures(first)}
    for state in states:
        for failure in reversed(_failures(state)):
            if failure["job_id"] not in said:
                said.add(failure["job_id"])
                show(failure_line(failure))
        activity = _activity(state)
        show(
            plain_line(activity) if activity else ". ".join([_headline(state), *_driver_lines(state, folder)])
        )


def _activity(state: State) -> State | None:
    return state["driver"] and state["driver"]["activity"]


def _failures(state: State) -> list[State]:
    """The latest first. The driver knows of some that the last count has missed."""
    activity = _activity(state)
    failures = [*(activity["failures"] if activity else ()), *state["failures"]]
    return list({failure["job_id"]: failure for failure in failures}.values())[:MOST_FAILURES]


def _headline(state: State) -> str:
    done, age = state["total"] - state["pending"], state.get("counted_seconds_ago", 0.0)
    when = f" ({format_seconds(age)} ago)" if age > STALE_SECONDS else ""
    running = "running" if state["running"] else "not running"
    return f"{one_line(state['name'])}: {done:,} of {state['total']:,} jobs done{when}, {running}"


def _driver_lines(state: State, folder: Path) -> Iterator[str]:
    driver = state["driver"]
    if driver and driver["host"]:
        who, silence = f"on {driver['host']} (pid {driver['pid']})", driver["silent_seconds"]
        if not driver["alive"]:
            yield f"The driver {who} is dead: it was last heard {format_seconds(silence)} ago."
        elif silence > SILENT_SECONDS / 3:
            yield f"The driver {who} has been silent for {format_seconds(silence)}."
        else:
            yield f"The driver is {who}."
    if state["pending"] and not state["running"]:
        durations = Durations()
        for label, solver in state["solvers"].items():
            durations.add(label, solver["wall_seconds"], solver["total"] - solver["pending"])
        work = durations.work({label: solver["pending"] for label, solver in state["solvers"].items()})
        cost = "" if work is None else f"About {format_seconds(work)} of work is left for one core. "
        elsewhere = _elsewhere(folder, int(time.monotonic() / ELSEWHERE_SECONDS))
        flag = " --until-decided" * bool(state["decision"] and not state["decision"]["is_decided"])
        yield cost + (elsewhere or f"Go on with: campaign resume {shlex.quote(str(folder))}{flag}")


@lru_cache(maxsize=1)
def _elsewhere(folder: Path, _period: int) -> str | None:
    """Slurm is asked once in each period, however often the view is drawn."""
    from cluster.launch.elsewhere import left_on_nodes, queued_driver

    words = queued_driver(folder) or left_on_nodes(folder, lambda _: ())
    return words and f"{words[0].upper()}{words[1:]}."
