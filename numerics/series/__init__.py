"""Series in a parameter, set against certified values."""

from ._expand import Series, expand, notes_behind

__all__ = ["Series", "expand", "notes_behind"]
