"""Making sure that derive, numerics and report are ours, whatever files of those names lie on the path."""

from __future__ import annotations

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder

PACKAGES = ("derive", "numerics", "report")
_HOME = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [_HOME]) if name in PACKAGES else None


def claim_names() -> None:
    for name in PACKAGES:
        if (module := sys.modules.get(name)) is not None:
            file = getattr(module, "__file__", None)
            if not file or os.path.realpath(os.path.dirname(file)) != os.path.realpath(os.path.join(_HOME, name)):
                raise ImportError(
                    f"gemsem has a package named {name!r}, but this program has already imported another module of "
                    f"that name ({file or 'a folder'}): rename that one"
                )
    sys.meta_path.insert(0, _Finder())
