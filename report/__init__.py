"""LaTeX, HTML, figures and animations. Nothing here computes physics.

Names are loaded on first use, because Matplotlib is slow to import and most commands draw nothing.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "animate": "_animation",
    "plot_energy": "_time_plots",
    "plot_modes": "_frequency_plots",
    "plot_resonances": "_frequency_plots",
    "plot_snapshot": "_time_plots",
    "plot_space_time": "_time_plots",
    "plot_spectrum": "_frequency_plots",
    "plot_structure": "_apparatus",
    "plot_sweep": "_frequency_plots",
    "to_latex": "_tex",
    "write_paper": "_paper_report",
    "write_report": "_case_report",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
