"""Reading recordings and writing annotations."""

from ._wfdb import read_wfdb as read_record

__all__ = ["read_record"]
