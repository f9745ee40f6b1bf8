"""Scripts that measure the library beside its peers. Run one as ``python -m benchmarks.<name>``."""
