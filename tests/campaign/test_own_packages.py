import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

import pytest

from campaign import own_packages


@pytest.mark.parametrize("origin", ["/solvers.py", own_packages.ROOT / "my-work/solvers.py", None])
def test_a_users_module_gives_way_for_the_call_wherever_it_lies(origin, monkeypatch):
    theirs = ModuleType("solvers")
    theirs.__spec__ = ModuleSpec("solvers", None, origin=origin and str(origin))
    ours = own_packages.take_modules(["solvers"])
    monkeypatch.setattr(own_packages, "_set_aside", {})
    sys.modules["solvers"] = theirs
    try:
        with own_packages.own_packages():
            from solvers.errors import SolverError
        assert SolverError.__module__ == "solvers.errors" and sys.modules["solvers"] is theirs
    finally:
        del sys.modules["solvers"]
        sys.modules.update(ours)
