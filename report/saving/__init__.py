"""Writing files whole or not at all."""

from ._files import Destination, check_destination, new_file, new_files

__all__ = ["Destination", "check_destination", "new_file", "new_files"]
