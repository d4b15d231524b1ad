"""What a job finds where its instance is: unpacked files, and companions."""

import bz2
import gzip
import lzma
from functools import partial

import pyarrow
import pytest

from campaign.errors import CampaignError
from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import read_campaign_file
from campaign.planning.plan import make_plan
from campaign.worker.files import place_instance
from cluster.slots.messages import Site
from cluster.slots.node_cache import NodeCache
from tests.campaign.planning.drafts import ids, solver, write

PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE),
    "zst": partial(pyarrow.compress, codec="zstd", asbytes=True),
    "GZ": bytes,  # a browser has unpacked it, and left its name
}


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "node").mkdir()

    def make(keys, more=""):
        write(tmp_path, {"c.toml": f'problem = "generic"\n[[instances]]\n{keys}\n{more}\n{solver("true")}'})
        return make_plan(read_campaign_file(tmp_path / "c.toml"), Blobs(tmp_path / "node"), print)

    return make


@pytest.fixture
def laid_out(tmp_path):
    cache = NodeCache(
        tmp_path / "cache", lambda name, file: file.write((tmp_path / "node" / name).read_bytes())
    )

    def lay_out(job, root="job"):
        for blob in job.blobs:
            cache.file(blob)
        path = place_instance(job, Site(None, cache), tmp_path / root)
        return path, {each.name: each.read_bytes() for each in path.parent.iterdir()}

    return lay_out


@pytest.mark.parametrize("suffix", PACKERS)
def test_each_job_gets_its_own_unpacked_copy(plan, laid_out, tmp_path, suffix):
    write(tmp_path, {f"p.cnf.{suffix}": PACKERS[suffix](b"p cnf 0 0")})
    job = plan("files = 'p.*'\nunpack = true").job(0)
    path, _ = laid_out(job)
    path.write_text("spoilt")
    assert laid_out(job, "next")[1] == {"p.cnf": b"p cnf 0 0"}
    assert job.id not in ids(plan("files = 'p.*'"))


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst"])
def test_a_file_that_is_cut_short_is_named(plan, laid_out, tmp_path, suffix):
    write(tmp_path, {f"p.{suffix}": PACKERS[suffix](bytes(range(256)) * 9)[:-12]})
    with pytest.raises(CampaignError, match=f"p.{suffix} cannot be unpacked: .* is damaged or cut short"):
        laid_out(plan("files = 'p.*'\nunpack = true").job(0))


def test_companions_lie_beside_the_instance_and_are_part_of_it(plan, laid_out, tmp_path):
    files = {
        "x/p[1].mps.gz": gzip.compress(b"m"),
        "x/p[1].aux": "11",
        "extra/p[1].dec.xz": lzma.compress(b"d"),
    }
    write(tmp_path, files)
    keys = "files = 'x/*.gz'\nunpack = true\ncompanions = ['{stem}.aux', '../extra/{stem}.*']"
    before = plan(keys)
    assert laid_out(before.job(0))[1] == {"p[1].mps": b"m", "p[1].aux": b"11", "p[1].dec": b"d"}
    write(tmp_path, {"x/p[1].aux": "12"})
    assert ids(plan(keys)) != ids(before)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("companions = '{stem}.dec'", "p.txt lacks a companion: 'p.dec' matches no file"),
        ("companions = '{instance}.aux'", "unknown placeholder {instance}"),
        ("companions = ['p.aux', 'p.aux.gz']", "would have one name"),
        ("[[instances]]\nfiles = '*.txt'\nsense = 'max'", "in an earlier table too, with another `sense`"),
    ],
)
def test_unclear_tables_are_refused(plan, tmp_path, keys, message):
    write(tmp_path, {"p.txt": "1", "p.aux": "2", "p.aux.gz": "3"})
    with pytest.raises(CampaignError, match=message):
        plan("files = 'p.txt'", keys)


def test_a_companion_keeps_its_path_from_the_instance(plan, tmp_path):
    write(tmp_path, {"set/p.mzn": "p", "set/a/x": "1", "set/b/x": "2", "common/y": "3"})
    job = plan("files = 'set/p.mzn'\ncompanions = ['*/x', '../common/y']").job(0)
    cache = NodeCache(
        tmp_path / "cache", lambda name, file: file.write((tmp_path / "node" / name).read_bytes())
    )
    for blob in job.blobs:
        cache.file(blob)
    folder = place_instance(job, Site(None, cache), tmp_path / "job").parent
    assert [(folder / name).read_text() for name in ("a/x", "b/x", "../common/y", "y")] == list("1233")
