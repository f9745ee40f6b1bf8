"""The precision that the networks are trained in."""

import torch


def has_bfloat16() -> bool:
    """Tell whether the processor computes in bfloat16. Emulated, it is far slower than float32."""
    capabilities = getattr(torch.cpu, "get_capabilities", dict)()  # older PyTorch does not say
    return any(capabilities.get(name) for name in ("avx512_bf16", "amx_bf16"))
