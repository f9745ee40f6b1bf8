"""Reading recordings and writing annotations."""

from ._annotations import write_annotations
from ._read import read_record

__all__ = ["read_record", "write_annotations"]
