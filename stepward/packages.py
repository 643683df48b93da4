"""Imports Stepward's own top-level packages, even where a user's file has the name of one.

`server.py` beside a script, or in the working directory, comes before them on `sys.path`.
"""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from threading import RLock
from types import ModuleType

_NAMES = ("server", "gateway", "estimators", "migrations")
_ROOT = str(Path(__file__).parent.parent)

_ours: dict[str, ModuleType] = {}  # what has been imported under the names that are a user's
_lock = RLock()


def _shadowed() -> dict[str, tuple[ModuleSpec, list[str]]]:
    """By each name that `import` would take for another's: our package, and the folders of theirs."""
    found = {}
    for name in _NAMES:
        ours = PathFinder.find_spec(name, [_ROOT])
        theirs = getattr(sys.modules[name], "__spec__", None) if name in sys.modules else find_spec(name)
        if ours and not (
            theirs and theirs.origin and Path(theirs.origin).resolve() == Path(str(ours.origin)).resolve()
        ):
            found[name] = ours, list(getattr(theirs, "submodule_search_locations", None) or ())
    return found


def _remove(names: dict[str, tuple[ModuleSpec, list[str]]]) -> dict[str, ModuleType]:
    return {key: sys.modules.pop(key) for key in list(sys.modules) if key.partition(".")[0] in names}


def claim_names() -> None:
    """Make the names Stepward's from now on. For the command line, whose process runs no user's code."""
    _remove(shadowed := _shadowed())
    sys.path[:0] = [_ROOT] * bool(shadowed)  # for child processes, which inherit it
    for name, (spec, _) in shadowed.items():
        sys.modules[name] = module_from_spec(spec)  # each `__init__.py` is only a docstring


def import_beside_users(module: str) -> ModuleType:
    """Import one of Stepward's modules, and leave a user's names to the user.

    Only our submodules, such as `gateway.files`, stay in `sys.modules`: numba and pydantic look for them
    there. Raises ImportError if the user has one of those too.
    """
    with _lock:
        shadowed = _shadowed()
        theirs = _remove(shadowed)
        sys.modules.update({name: module_from_spec(spec) for name, (spec, _) in shadowed.items()} | _ours)
        try:
            imported = import_module(module)
        finally:
            _ours.update(_remove(shadowed))
            sys.modules.update(theirs)
        submodules = {key: ours for key, ours in _ours.items() if "." in key}
        for key in submodules:
            name = key.partition(".")[0]
            if key.count(".") == 1 and (
                clash := PathFinder.find_spec(key, shadowed[name][1] if name in shadowed else [])
            ):
                place = clash.origin or next(iter(clash.submodule_search_locations or ()))
                raise ImportError(f"{place} has the name of Stepward's own {key}: rename it, or its folder")
        sys.modules.update(submodules)
        return imported
