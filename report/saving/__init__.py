"""Writing files whole or not at all."""

from ._files import PICTURES, Destination, check_destination, new_file, new_files

__all__ = ["PICTURES", "Destination", "check_destination", "new_file", "new_files"]
