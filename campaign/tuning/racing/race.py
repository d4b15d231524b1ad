"""One elitist race: candidates meet instance after instance, and those shown to be worse leave.

What is started, and when, depends on results alone and never on which run happens to end first. A tuning
therefore resumes by being played again with the stored results.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from campaign.tuning.racing.ledger import Ledger, trials_of
from campaign.tuning.spaces.sampling import Candidate

_QUIET_TESTS = 2  # a race ends after this many tests in a row that drop nobody
_AHEAD_SHARE = 0.1  # of a race's budget may be under way on runs that no test might come to need


@dataclass(frozen=True)
class Rules:
    first_test: int = 5
    alpha: float = 0.05
    parallel: int = 1  # how many runs to keep going at once
    tolerance: float = 0.0
    time_limit: float | None = None  # if the race is by time


class RaceResult(NamedTuple):
    survivors: list[Candidate]  # the best first
    blocks: list[int]  # that all of them have met


def race(
    candidates: Sequence[Candidate],
    order: Iterator[int],
    protected: Mapping[Candidate, int],
    ledger: Ledger,
    rules: Rules,
    *,
    limit: int,
    enough: int,
    patient: bool = False,
) -> RaceResult:
    """Race on the blocks of `order` until `enough` are left, or the ledger would pass `limit` runs.

    `protected` gives for each elite the number of blocks before which it cannot be dropped. A `patient` race
    goes on even when its tests drop nobody.
    """
    alive, quiet = list(candidates), 0
    blocks = list(itertools.islice(order, rules.first_test))
    met, lead = 0, min(rules.parallel - 1, int((limit - ledger.spent) * _AHEAD_SHARE))
    for step in itertools.count(rules.first_test):
        depth = math.ceil(lead / len(alive))
        blocks += itertools.islice(order, max(0, step + depth - len(blocks)))
        needed = ledger.missing(trials_of(alive, blocks[met:step]))
        if ledger.spent + len(needed) > limit:
            break
        ledger.start_needed(alive, blocks[:step], met)
        # While the last needed run ends, the other slots work on the next blocks. The leaders go first,
        # since they are the least likely to be dropped before their result is wanted.
        leaders = ledger.ranked(alive, blocks[:met])
        ahead = ledger.missing(itertools.islice(trials_of(leaders, blocks[step:]), lead))
        ledger.start_ahead(ahead[: limit - ledger.spent])

        met = step
        losers = ledger.losers(alive, blocks[:met], rules.alpha)
        kept = [c for c, out in zip(alive, losers, strict=True) if not out or met < protected.get(c, 0)]
        unprotected = all(met >= protected.get(c, 0) for c in kept)
        quiet = quiet + 1 if unprotected and len(kept) == len(alive) else 0
        alive = kept
        if (unprotected and len(alive) <= enough) or (quiet >= _QUIET_TESTS and not patient):
            break
    return RaceResult(ledger.ranked(alive, blocks[:met], enough), blocks[:met])
