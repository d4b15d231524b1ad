"""Fuzz one family of parsers with atheris: python -m tests.fuzz.guided FAMILY FOLDER [libFuzzer's flags].

A later run goes on from the corpus in FOLDER/FAMILY. An input that fails is left beside it, and is run alone
by giving it in the place of FOLDER.
"""

import importlib
import sys
import tempfile
from pathlib import Path

import atheris

from tests.fuzz.stretching import stretched

PARSERS = ["campaign", "cluster", "instances", "results"]
FLAGS = ["-max_len=4096", "-timeout=10", "-rss_limit_mb=1500", "-print_final_stats=1"]


def corpus_flags(family, corpus):
    corpus.mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(family.SEEDS):
        (corpus / f"seed-{number}").write_bytes(seed)
    words = corpus.with_suffix(".dict")
    words.write_text("".join('"' + "".join(f"\\x{b:02x}" for b in word) + '"\n' for word in family.WORDS))
    return [str(corpus), f"-dict={words}", f"-artifact_prefix={corpus}-"]


def main(name, place, *flags):
    with atheris.instrument_imports(include=PARSERS):
        family = importlib.import_module(f"tests.fuzz.families.{name}")
    inputs = [place] if Path(place).is_file() else corpus_flags(family, Path(place, name))
    # libFuzzer leaves by _exit, so only a file that has no name is sure to be cleared away.
    with tempfile.TemporaryFile() as scratch:
        path = Path(f"/proc/self/fd/{scratch.fileno()}")
        atheris.Setup(
            [sys.argv[0], *FLAGS, *inputs, *flags], lambda data: family.check(stretched(data), path)
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
