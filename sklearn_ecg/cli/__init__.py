"""The ``sklearn-ecg`` command."""

from ._main import main

__all__ = ["main"]
