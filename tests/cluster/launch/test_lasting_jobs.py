"""Jobs on nodes that outlive their driver and their head. Real Ray, on loopback."""

import os
import secrets
import signal
import socket
import sys
import tempfile
from pathlib import Path

import psutil
import pytest

from tests.campaign.driving import CAMPAIGN, cli
from tests.processes import is_gone, wait_until

QUICK_TO_COMPLAIN = (
    "import cluster.slots.head_watch as watch, cluster.slots.actors as actors, campaign.cli\n"
    "watch.SILENT_SECONDS, actors.HEAD_SECONDS = 0, 1\n"
    "campaign.cli.main()"
)
DIES_BEFORE_STORING = (
    "import os, results.store.writer as writer, campaign.cli\n"
    "writer.StoreWriter.append = lambda *_: os.kill(os.getpid(), 9)\n"
    "campaign.cli.main()"
)


class Cluster:
    """A head, and a node of one CPU."""

    def __init__(self, held, temp):
        self.held, self.temp = held, temp
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"
        self.node = self._spawn("--address", self.address, "--cpus", 1)
        self.start_head()

    def start_head(self):
        joins = self.held.said().count("joined the cluster")
        self.head = self._spawn("--head", "--host", "127.0.0.1", "--port", self.port, "--cpus", 0)
        wait_until(lambda: self.held.said().count("joined the cluster") > joins)

    def drive(self, **options):
        return self.held.start("--address", self.address, **options)

    def kept(self):
        return list(self.temp.glob("*/unstored-results/*/*"))

    def _spawn(self, *options):
        command = [CAMPAIGN, "node", "--logs", self.held.root, *options]
        return self.held.spawn(command, env=os.environ | {"TMPDIR": str(self.temp)})


@pytest.fixture
def cluster(held, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", secrets.token_hex(32))
    held.log.touch()
    with tempfile.TemporaryDirectory(dir="/tmp") as temp:
        yield Cluster(held, Path(temp))
        held.stop()
        assert os.listdir(temp) == []


def test_jobs_outlive_their_driver_and_their_head_and_are_stored_once(cluster, held):
    held.hold(2, 4)
    # The node has handed in job 1, which is not stored, and may have begun job 2.
    assert cluster.drive(program=[sys.executable, "-c", DIES_BEFORE_STORING]).wait(120) == -signal.SIGKILL
    driver = cluster.drive()
    second = held.job(2)
    wait_until(lambda: len(held.store().runs) == 1)
    driver.terminate()
    assert driver.wait(120) == 130 and second.is_running()

    driver = cluster.drive()
    (held.root / "hold.2").unlink()
    fourth = held.job(4)
    next(p for p in psutil.Process(cluster.head.pid).children(True) if p.name() == "gcs_server").kill()
    assert driver.wait(120) == 2 and cluster.head.wait(120) == 2
    cluster.start_head()
    assert fourth.is_running()
    held.release()
    assert cluster.drive().wait(120) == 0, held.said()
    held.assert_complete()
    assert cluster.kept() == [] and not (held.out / "handouts.jsonl").exists()


def test_ctrl_c_ends_an_earlier_drivers_job_and_so_does_the_end_of_its_node(cluster, held):
    held.hold(1)
    driver, job = cluster.drive(), held.job(1)
    driver.kill()
    driver.wait()
    for command, code in (("resume", 2), ("status", 0)):
        done = cli(command, held.out, code=code)
        assert f"with --address {cluster.address} to collect them" in done.stdout + done.stderr
    driver = cluster.drive()
    wait_until(lambda: "or an earlier driver run" in held.said())
    driver.send_signal(signal.SIGINT)
    assert driver.wait(120) == 130
    wait_until(lambda: is_gone(job.pid))

    (held.root / "pid.1").unlink()
    driver, job = cluster.drive(), held.job(1)
    # Other jobs may have gone first, and a result that is not yet stored would end with the node.
    wait_until(lambda: len(held.store().query("FROM attempts WHERE status = 'ok'")) == len(held.starts()) - 1)
    driver.kill()
    driver.wait()
    cluster.node.send_signal(signal.SIGINT)
    cluster.node.wait(120)
    assert is_gone(job.pid)
    cluster.head.terminate()
    cluster.head.wait(120)
    held.release()
    cli("resume", held.out)
    held.assert_complete(started_again=[1, 1])
    lost = held.store().query("FROM attempts WHERE status = 'lost' ORDER BY attempt")
    assert list(zip(lost.seed, lost.attempt, lost.reason, strict=True)) == [
        (1, 1, "node_lost"),
        (1, 2, "node_lost"),
    ]


def test_a_head_that_hangs_is_named_and_stops_neither_storing_nor_ctrl_c(cluster, held):
    held.hold(1, 4)
    driver = cluster.drive(program=[sys.executable, "-c", QUICK_TO_COMPLAIN])
    held.job(1)
    frozen = psutil.Process(cluster.head.pid).children(recursive=True)
    try:
        for process in frozen:
            process.suspend()
        (held.root / "hold.1").unlink()
        job = held.job(4)
        wait_until(lambda: f"the head at {cluster.address} does not answer" in held.said())
        wait_until(lambda: len(held.store().runs) == 3)
        driver.send_signal(signal.SIGINT)
        assert driver.wait(120) == 130 and is_gone(job.pid)
        driver = cluster.drive()
        wait_until(
            lambda: held.said().count("jobs to run") == 2 and psutil.Process(driver.pid).net_connections()
        )
        driver.send_signal(signal.SIGINT)
        assert driver.wait(120) == 130, held.said()
    finally:
        for process in frozen:
            process.resume()
