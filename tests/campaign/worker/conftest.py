"""Jobs of the user's own solvers, in a real slot but without Ray."""

import json
from contextlib import ExitStack
from functools import cache

import pytest

from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import read_campaign_file
from campaign.planning.plan import make_plan
from campaign.planning.problems import PROBLEMS
from campaign.worker.handler import HANDLER
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import Open, Task

STAR = "source,target\nhub,x\nhub,y\nhub,z\n"


@pytest.fixture(scope="module")
def slot_for():
    with ExitStack() as stack:
        yield cache(
            lambda problem: stack.enter_context(
                LocalSlot(Open(HANDLER, (PROBLEMS[problem].runner, []), 0, pinned=False))
            )
        )


@pytest.fixture
def root(tmp_path):
    folder = tmp_path / "a folder; with $paces"
    folder.mkdir()
    (folder / "my star.csv").write_text(STAR)
    return folder


@pytest.fixture
def run(slot_for, root, tmp_path):
    def run_one(
        solver, top="", capacity="capacity = 3", cpu=20, wall=90, memory="1GiB", meanwhile=lambda: None
    ):
        (root / "c.toml").write_text(
            f'{top}\n[limits]\ncpu = {cpu}\nwall = {wall}\nmemory = "{memory}"\n'
            f'[[instances]]\nfiles = "my star.csv"\n{capacity}\n[solvers.mine]\n{solver}\n'
        )
        job = make_plan(read_campaign_file(root / "c.toml"), Blobs(tmp_path), lambda _: None).job(0)
        meanwhile()
        return slot_for(job.conditions.problem).run(
            Task(job, {b: (tmp_path / b).read_bytes() for b in job.blobs})
        )

    return run_one


@pytest.fixture
def script(run, root):
    def run_script(text, *arguments, keys="", **options):
        (root / "my solver").write_text(f"#!/bin/sh\n{text}\n")
        return run(f"command = {json.dumps(['./my solver', *arguments])}\n{keys}", **options)

    return run_script


@pytest.fixture
def generic(script):
    def run_generic(text, *arguments, top="", keys="", **options):
        top, keys = f'problem = "generic"\n{top}', f"objective = 'cost (\\S+)'\n{keys}"
        return script(text, *arguments, top=top, keys=keys, capacity="", **options)

    return run_generic
