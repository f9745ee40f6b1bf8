from sklearn_ecg._jit import kernel


def test_kernel_compiles_where_no_cache_can_be_written():
    # A function without a source file has no cache folder, as in a read-only installation.
    namespace = {}
    exec(compile("def double(x): return 2 * x", "/nowhere/module.py", "exec"), namespace)
    double = kernel(namespace["double"])
    assert double(21) == 42
    assert double.signatures
