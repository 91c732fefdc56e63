"""gemsem: derive, prove, solve and typeset wave scattering on a string.

This is the whole public API: that of derive, numerics and report, and the readers of files.
Names are loaded on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

from ._siblings import PACKAGES as _PACKAGES
from ._siblings import claim_names as _claim_names

__version__ = "0.1.0"
_claim_names()
_READERS = {
    "Case": "readers",
    "load_case": "readers",
    "formula": "readers",
    "load_result": "readers",
    "save_result": "readers",
}


def __dir__() -> list[str]:
    return sorted([*_READERS, *(name for package in _PACKAGES for name in import_module(package).__all__)])


def __getattr__(name: str) -> Any:
    if name == "__all__":
        return __dir__()
    if name == "strategies":
        return import_module(f"{__name__}.{name}")
    if name in _READERS:
        return getattr(import_module(f"{__name__}.{_READERS[name]}"), name)
    for package in () if name.startswith("_") else map(import_module, _PACKAGES):
        if name in package.__all__:
            return getattr(package, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
