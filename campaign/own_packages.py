"""Keep our packages and the user's apart, although both may be called `solvers` or `results`."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

PACKAGES = ("cluster", "instances", "results", "solvers")
ROOT = Path(__file__).parents[1]

_set_aside: dict[str, ModuleType] = {}


class _OwnFinder:
    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [str(ROOT)]) if name in PACKAGES else None


@contextmanager
def own_packages() -> Iterator[None]:
    """Inside, the four names import our packages. Afterwards they mean what they meant to the user."""
    if _OwnFinder in sys.meta_path:
        yield
        return
    shadowed = [name for name in PACKAGES if _is_shadowed(name)]
    theirs = take_modules(shadowed)
    sys.modules.update(_set_aside)
    _set_aside.clear()
    sys.meta_path.insert(0, _OwnFinder)
    try:
        yield
    finally:
        sys.meta_path.remove(_OwnFinder)
        _set_aside.update(take_modules(shadowed))
        sys.modules.update(theirs)


def take_modules(packages: Sequence[str]) -> dict[str, ModuleType]:
    """Remove these packages and all below them from `sys.modules`."""
    return {name: sys.modules.pop(name) for name in list(sys.modules) if name.partition(".")[0] in packages}


def _is_shadowed(name: str) -> bool:
    spec = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else PathFinder.find_spec(name)
    origin = spec and spec.origin
    return not origin or Path(origin).resolve() != Path(ROOT, name, "__init__.py").resolve()
