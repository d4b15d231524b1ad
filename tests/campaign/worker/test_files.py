"""A job owns its files, and its solver works as in the user's shell however it is installed."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest

from campaign.planning.blobs import Blobs
from campaign.planning.campaign_file import read_campaign_file
from campaign.planning.plan import make_plan
from campaign.planning.problems import PROBLEMS
from campaign.worker.handler import HANDLER
from cluster.slots.local_slot import LocalSlot
from cluster.slots.messages import Open, Task
from tests.campaign.planning.drafts import GENERIC, ids, solver, write

SH = "#!/bin/sh\n"
PYTHON = f"#!{sys.executable}\n"


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="module")
def slot(home):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HOME", str(home))
        patch.setenv("PATH", f"{home}/shims:{os.environ['PATH']}")
        with LocalSlot(Open(HANDLER, (PROBLEMS["generic"].runner, []), 0, pinned=False)) as slot:
            yield slot


@pytest.fixture
def root(tmp_path):
    write(tmp_path, {"study/a.txt": "1"})
    (tmp_path / "blobs").mkdir()
    return tmp_path / "study"


@pytest.fixture
def plan(slot, root):
    def make(text):
        (root / "c.toml").write_text(text)
        return make_plan(read_campaign_file(root / "c.toml"), Blobs(root.parent / "blobs"), lambda _: None)

    return make


@pytest.fixture
def run(slot, root):
    def run_job(job):
        return slot.run(Task(job, {blob: (root.parent / "blobs" / blob).read_bytes() for blob in job.blobs}))

    return run_job


def cost(outcome):
    assert outcome.status == "ok", (outcome.error, outcome.log)
    return outcome.objective


LAUNCHER = SH + 'here=$(dirname "$(readlink -f "$0")")\nexec "$here/../libexec/real"'
REAL = SH + 'echo cost $(cat "$(dirname "$0")"/../share/value)'
INSTALLATION = {"bin/launch": LAUNCHER, "libexec/real": REAL, "share/value": "7"}


def below(prefix):
    return {f"{prefix}/{name}": content for name, content in INSTALLATION.items()}


LAYOUTS = {
    "launcher": (["tool/bin/launch"], below("tool")),
    "launcher outside": (["../opt/bin/launch"], below("../opt")),
    "link to the inside": (["./go"], below("tool") | {"go": "-> tool/bin/launch"}),
    "link to the outside": (["./go"], below("../opt") | {"go": "-> ../opt/bin/launch"}),
    "linked folder": (["bin/launch"], below("../opt") | {"bin": "-> ../opt/bin"}),
    "link in a shell line": (["sh", "-c", "./go; true"], below("tool") | {"go": "-> tool/bin/launch"}),
    "goes by its name": (["./n7"], {"multi": SH + "echo cost ${0##*/n}", "n7": "-> multi"}),
    "steps into its folder": (
        ["tool/bin/go"],
        {"tool/bin/go": SH + 'cd "$(dirname "$0")/.."\n. etc/values.sh', "tool/etc/values.sh": "echo cost 7"},
    ),
    "name with a variable": (
        ["sh", "go.sh"],
        {"go.sh": 'kind=fast; "${0%/*}" 2>&-; ./solver-$kind', "solver-fast": SH + "echo cost 7"},
    ),
    "data in the working folder": (["./go"], {"go": SH + "echo cost $(cat w.dat)", "w.dat": "7"}),
    "folder as an argument": (
        ["./go", "--tables=tables"],
        {"go": SH + "echo cost $(cat ${1#*=}/*/*)", "tables/deep/t": "7"},
    ),
    "folder to write into": (["sh", "-c", "echo 1 > logs/x && echo cost 7"], {"logs/old": ""}),
    "path made of a parameter": (["sh", "-c", "echo cost $(cat set/{seed}.cfg)"], {"set/1.cfg": "7"}),
    "python without a suffix": (
        ["tool/go"],
        {
            "tool/go": PYTHON + "import part",
            "tool/part.py": "from pathlib import Path\n"
            "print('cost', (Path(__file__).parent / 'data' / 'value').read_text())",
            "tool/data/value": "7",
        },
    ),
    "linked python script": (
        ["{python}", "go.py"],
        {
            "go.py": "-> src/main.py",
            "src/main.py": "import os, part\nprint('cost', open(os.path.join(part.HERE, 'value')).read())",
            "src/part.py": "import os\nHERE = os.path.dirname(__file__)",
            "src/value": "7",
        },
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_solver_finds_what_lies_around_it(plan, run, root, layout):
    command, files = LAYOUTS[layout]
    write(root, files)
    job = plan(GENERIC + solver(*command)).job(0)
    shutil.rmtree(root)
    if layout in ("link to the outside", "linked folder"):
        assert job.solver.program.links
    assert cost(run(job)) == 7


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_a_binary_finds_its_libraries_and_a_new_library_makes_new_jobs(plan, run, root):
    main = 'int printf(const char*, ...), v(); int main() { printf("cost %d\\n", v()); }'
    write(root, {"t/bin/main.c": main, "t/lib/unused.so": ""})

    def library(value):
        write(root, {"t/lib/v.c": f"int v() {{ return {value}; }}"})
        subprocess.run(["cc", "-shared", "-fPIC", "-o", "libv.so", "v.c"], cwd=root / "t/lib", check=True)

    library(7)
    link = ["cc", "-g", "-o", "go", "main.c", "-L../lib", "-lv", "-Wl,-rpath,$ORIGIN/../lib"]
    subprocess.run(link, cwd=root / "t/bin", check=True)
    first = plan(GENERIC + solver("t/bin/go"))
    library(8)
    second = plan(GENERIC + solver("t/bin/go"))
    assert (cost(run(first.job(0))), cost(run(second.job(0)))) == (7, 8)
    assert ids(first) != ids(second) and list(first.solvers[0].program.hashed_inputs) == ["t/lib/libv.so"]


def test_java_gets_its_classes_and_what_a_jar_names(plan, root, home):
    write(root, {"Main.class": b"\0", "Main$1.class": b"\0", "lib/a.jar": "", "lib/b.jar": ""})
    write(home, {"shims/java": SH})
    with zipfile.ZipFile(root / "all.jar", "w") as jar:
        jar.writestr("META-INF/MANIFEST.MF", "Class-Path: lib/\r\n a.jar\r\n")
    commands = (["Main"], ["-jar", "all.jar"], ["-cp", "lib/*:.", "Other"])
    found = [set(plan(GENERIC + solver("java", *each)).solvers[0].program.hashed_inputs) for each in commands]
    assert found == [{"Main.class", "Main$1.class"}, {"lib/a.jar"}, {"lib/a.jar", "lib/b.jar"}]


@pytest.mark.parametrize(
    "command",
    [["env/bin/python", "go.py"], ["sh", "-c", "env/bin/python go.py"], ["./go.py"], ["sh", "go.sh"]],
    ids=" ".join,
)
def test_a_virtual_environment_keeps_its_packages(plan, run, root, command):
    version = "python{}.{}".format(*sys.version_info)
    real = os.path.realpath(sys.executable)
    files = {
        "env/pyvenv.cfg": f"home = {os.path.dirname(real)}\n",
        "env/bin/python": f"-> {real}",
        "env/bin/activate": f"PATH={root}/env/bin:$PATH",
        f"env/lib/{version}/site-packages/theirs.py": "print('cost 7')",
        "go.py": "#!env/bin/python\nimport theirs",
        "go.sh": ". env/bin/activate; python go.py",
    }
    write(root, files)
    assert cost(run(plan(GENERIC + solver(*command)).job(0))) == 7


def test_a_shim_picks_the_version_of_the_campaigns_folder(plan, run, root, home):
    write(home, {"shims/theirs": SH + "echo cost $(cat .tool-versions || echo 1)"})
    write(root.parent, {".tool-versions": "7"})
    first = plan(GENERIC + solver("theirs"))
    write(root.parent, {".tool-versions": "8"})
    assert cost(run(first.job(0))) == 7 and ids(plan(GENERIC + solver("theirs"))) != ids(first)


@pytest.mark.parametrize("before", [[], ["sh"], ["nice"]])
def test_a_tilde_is_the_home_folder(plan, run, home, before):
    write(home, {"go.sh": SH + 'echo cost $(cat "$1" "${2#*=}")', "four": "4", "two": "2"})
    assert cost(run(plan(GENERIC + solver(*before, "~/go.sh", "~/four", "--also=~/two")).job(0))) == 42


def test_a_node_without_the_linked_program_runs_its_copy(plan, run, root):
    write(root, {"../opt/real": SH + "echo cost 7", "go": "-> ../opt/real"})
    job = plan(GENERIC + solver("./go")).job(0)
    write(root, {"../opt/real": SH + "echo cost 88"})
    assert cost(run(job)) == 7


def test_what_a_solver_does_not_read_is_no_part_of_it(plan, root):
    script = (
        SH + '# See other.sh and notes.txt\ncat c.toml a.txt ./ README.md run.log > "$d"/best.txt; greedy'
    )
    others = dict.fromkeys(["other.sh", "notes.txt", "README.md", "run.log", "best.txt"], "") | {"greedy": SH}
    write(root, others | {"go": script, "in-place": SH + f"cd {root}; cat notes.txt"})
    for name in ("./go", "./in-place"):
        assert plan(GENERIC + solver(name)).solvers[0].program.hashed_inputs == {}


def test_a_large_instance_can_be_unpacked_in_place(plan, run, root):
    write(root, {"a.txt": os.urandom(9 * 2**20)})
    subprocess.run(["gzip", "-1", "a.txt"], cwd=root, check=True)
    command = ("sh", "-c", 'gunzip "$0" && echo cost $(wc -c < "${0%.gz}")', "{instance}")
    assert cost(run(plan(GENERIC.replace("a.txt", "a.txt.gz") + solver(*command)).job(0))) == 9 * 2**20


@pytest.mark.parametrize(
    "deed",
    [
        'chmod 0 "$1" w.dat "$0"',
        ': > "$1"; : > w.dat',
        'chmod u+w "$1" w.dat; echo more >> "$1"; echo more >> w.dat',
        'rm "$1" w.dat "$0"; mkdir "$1" w.dat',
        'chmod 0 "${1%/*}" .. .',
    ],
)
def test_what_a_job_does_to_its_files_reaches_neither_its_checker_nor_the_next_job(plan, run, root, deed):
    size = 9 * 2**20
    script = SH + f'echo cost $(cat "$1" w.dat | wc -c)\n{deed}\n'
    write(root, {"a.txt": bytes(size), "w.dat": bytes(size), "go": script, "../mine/kept": ""})
    checker = f'checker = ["sh", "-c", "test $(wc -c < $0) = {size}", "{{instance}}"]\n'
    job = plan(
        checker + GENERIC + solver("./go", "{instance}", root.parent / "mine", keys="files = 'w.dat'")
    ).job(0)
    assert [cost(run(job)), cost(run(job))] == [2 * size] * 2
    assert os.listdir(root.parent / "mine") == ["kept"]
