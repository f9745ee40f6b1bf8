"""Small one-dimensional convolutional networks that run without a deep-learning framework.

`Network` runs them. `twin.Twin`, which imports torch, trains them.
"""

from .layers import Layer, residual_blocks
from .network import Network

__all__ = ["Layer", "Network", "residual_blocks"]
