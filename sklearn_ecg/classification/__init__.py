"""Beat classifiers, the pipeline around them, and review with a handful of labels."""

from .._lazy import lazy_exports

__all__ = []

__getattr__, __dir__ = lazy_exports(__name__, {})
