"""Real Ray clusters of several nodes, on loopback."""

import contextlib
import os
import secrets
import shutil
import socket
import subprocess
from dataclasses import replace
from pathlib import Path

import psutil
import pytest

import campaign
from campaign.driver.engine import Engine
from campaign.own_packages import PACKAGES
from campaign.planning.folder import Folder
from campaign.planning.jobs import Conditions
from cluster.hardware.machine import this_machine
from cluster.slots.events import NodeReady
from cluster.supervision.limits import Limits
from results.store.writer import StoreWriter
from tests.campaign.driving import CAMPAIGN, cli
from tests.processes import is_gone, wait_until

two_cores = pytest.mark.skipif(len(psutil.Process().cpu_affinity()) < 2, reason="needs two cores")


@pytest.fixture(autouse=True)
def token(monkeypatch):
    monkeypatch.setenv("RAY_AUTH_MODE", "token")
    monkeypatch.setenv("RAY_AUTH_TOKEN", secrets.token_hex(32))


def start_head(held, cpus):
    command = [CAMPAIGN, "node", "--head", "--host", "127.0.0.1", "--port", 0, "--cpus", cpus]
    return held.spawn(command, stdout=subprocess.PIPE, text=True).stdout.readline().strip()


def start_worker(held, address, **options):
    return held.spawn([CAMPAIGN, "node", "--address", address, "--cpus", 1], **options)


@two_cores
def test_a_node_joins_in_mid_campaign_and_is_killed(held):
    held.hold(1, 3)
    address = start_head(held, cpus=1)
    driver = held.start("--address", address)
    on_head = held.job(1)
    worker = start_worker(held, address)
    on_worker = held.job(3)
    assert on_head.cpu_affinity() != on_worker.cpu_affinity()

    node = psutil.Process(worker.pid)
    for process in [node, *node.children(recursive=True)]:
        with contextlib.suppress(psutil.NoSuchProcess):  # some leave as soon as their parent has
            process.kill()
    wait_until(lambda: is_gone(on_worker.pid))
    held.release()
    assert driver.wait(200) == 0
    held.assert_complete(started_again=[3])
    assert list(held.store().query("FROM attempts WHERE status = 'lost'").seed) == [3]


def test_nodes_without_our_version_are_named_and_a_stranger_is_refused(held, tmp_path):
    address = start_head(held, cpus=0)
    other, hidden = tmp_path / "other", tmp_path / "hidden"
    for package in ("campaign", *PACKAGES):
        shutil.copytree(Path(campaign.__file__).parents[1] / package, other / package)
    (other / "campaign/version.py").write_text('__version__ = "0.0.1"\n')
    # As on a node from `ray start`, whose Python lacks the package. Our own node needs it to start.
    (hidden / "empty/cluster").mkdir(parents=True)
    (hidden / "empty/cluster/__init__.py").touch()
    (hidden / "sitecustomize.py").write_text(
        f"import sys\nif 'cluster.slots.fork_server' in sys.orig_argv: sys.path.insert(0, '{hidden}/empty')"
    )
    start_worker(held, address, env=os.environ | {"PYTHONPATH": str(other)})
    start_worker(held, address, env=os.environ | {"PYTHONPATH": str(hidden)})
    wait_until(lambda: held.log.read_text().count("joined the cluster") == 2)

    run = ["run", held.file, "--out", held.out, "--address", address]
    refused = cli(*run, code=2).stderr
    assert "it has capmds-campaign 0.0.1" in refused and "is not installed" in refused
    assert "token" in cli(*run, code=2, env=os.environ | {"RAY_AUTH_TOKEN": "wrong"}).stderr
    assert not (held.root / "starts").exists()


def test_an_address_where_nothing_listens_is_bad_input(held):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{ours.getsockname()[1]}"
        assert (
            "no Ray cluster answers"
            in cli("run", held.file, "--out", held.out, "--address", address, code=2).stderr
        )


@two_cores
def test_two_campaigns_share_a_machine_but_not_a_core(held, tmp_path):
    long_temp = tmp_path / ("t" * 100)
    long_temp.mkdir()
    driver, job = held.held_at(1)
    (tmp_path / "second.toml").write_text(held.file.read_text().replace("[1, 2, 3, 4, 5, 6]", "[7, 8, 9]"))
    cli(
        "run",
        tmp_path / "second.toml",
        "--out",
        tmp_path / "second",
        env=os.environ | {"TMPDIR": str(long_temp)},
    )
    assert job.cpu_affinity()[0] not in set(campaign.open(tmp_path / "second").runs.core)
    held.release()
    assert driver.wait(120) == 0


def test_a_memory_limit_that_fits_no_node_is_refused(held):
    held.file.write_text(held.file.read_text().replace("64MiB", "500TiB"))
    assert "lower `memory`" in cli("run", held.file, "--out", held.out, code=2).stderr


def test_nodes_that_differ_or_cannot_pin_are_named_and_recorded(tmp_path):
    notices, ours = [], this_machine()
    with StoreWriter(tmp_path) as writer:
        engine = Engine(Folder(tmp_path), writer, Conditions(Limits(1, 1, 1)), [], notices.append)
        for machine in (ours, replace(ours, name="laptop", cpu_model="Apple M2", can_pin=False)):
            engine._on_event(NodeReady(machine, "cpu: polling, memory: polling", {}, slots=1))
    assert "laptop cannot pin" in notices[0] and "differ in CPU model" in notices[1]
    assert campaign.open(tmp_path).query("SELECT node FROM nodes WHERE NOT pinned").node.tolist() == [
        "laptop"
    ]
