"""The paths of the resonances as a parameter varies."""

from ._sweep import MAX_VALUES, Sweep, sweep, sweep_rows

__all__ = ["MAX_VALUES", "Sweep", "sweep", "sweep_rows"]
