"""LaTeX, HTML, figures and animations. Nothing here computes physics.

Names are loaded on first use, because Matplotlib is slow to import and most commands draw nothing.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "export": "exports",
    "animate": "figures",
    "plot_bands": "figures",
    "plot_energy": "figures",
    "plot_modes": "figures",
    "plot_phase": "figures",
    "plot_resonances": "figures",
    "plot_snapshot": "figures",
    "plot_space_time": "figures",
    "plot_spectrum": "figures",
    "plot_structure": "figures",
    "plot_sweep": "figures",
    "to_latex": "typesetting",
    "write_paper": "documents",
    "write_report": "documents",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
