"""Scripts that rebuild the shipped weights. Run one as ``python -m training.<name>``."""
