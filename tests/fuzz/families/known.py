"""Files of known values, as `.solu` or CSV."""

import math
from contextlib import suppress

from campaign.errors import CampaignError
from campaign.planning.inputs.known_file import read_known
from campaign.planning.jobs import ANSWERS
from instances.errors import InstanceError

SEEDS = [
    b"=opt= a 1.5e3  # proved\n=best= b -7\n=bestdual= b -9\n=inf= c\n=unkn= d 1e+20\n",
    b'instance,value,optimal,lower_bound\n"a, b",12,yes,12\nc,infeasible,,\n',
    "sep=;\nName;Optimum\nZürich;−1,5\n".encode("utf-16"),
    b"a\t3\tno\nb\tUNSAT\n",
]
WORDS = [*b"=unbd= =feas= sep= inf e+ e-999 ,000 bound status unbounded".split(), b"9" * 17]


def check(data, path):
    path.write_bytes(data)
    with suppress(CampaignError, InstanceError):
        for known in read_known(path, lambda _: None):
            assert known.name
            assert known.answer in (None, *ANSWERS)
            assert all(math.isfinite(number or 0) for number in (known.value, known.bound))
