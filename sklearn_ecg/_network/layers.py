"""The description of a network, which the compiled form and its trainable twin share."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, lcm
from typing import NamedTuple


class Layer(NamedTuple):
    """One centred, zero-padded convolution of the previous layer's output.

    Attributes
    ----------
    channels : int
        Output channels. Multiples of 16 run fastest.
    kernel, stride, dilation : int
        As in any convolution. The output is ``stride`` times shorter than the input.
    upsample : int
        Output steps made from each position, each by weights of its own.
    skip : int
        Add the output of the layer this many before, after the rectifier: 1 makes a residual
        block, more makes a U-Net's bridge, and 0 adds nothing.
    relu : bool
        Whether negative results become zero.
    """

    channels: int
    kernel: int = 3
    stride: int = 1
    dilation: int = 1
    upsample: int = 1
    skip: int = 0
    relu: bool = True

    @property
    def padding(self) -> tuple[int, int]:
        """The zeros before and after the input."""
        total = self.dilation * (self.kernel - 1) + 1 - self.stride
        return total // 2, total - total // 2


def residual_blocks(channels: int, dilations: Iterable[int], kernel: int = 3) -> list[Layer]:
    """Return a layer ``x + relu(conv(x))`` for each dilation."""
    return [Layer(channels, kernel, dilation=dilation, skip=1) for dilation in dilations]


def steps(layers: Sequence[Layer]) -> list[Fraction]:
    """Return the input samples to a step of the input, then to a step of each layer's output."""
    sizes = [Fraction(1)]
    for index, layer in enumerate(layers):
        sizes.append(sizes[-1] * layer.stride / layer.upsample)
        if min(layer.padding) < 0:
            raise ValueError(f"Layer {index} has a stride longer than its kernel.")
        source = index - layer.skip
        if layer.skip and not (
            0 <= source < index
            and (layers[source].channels, sizes[source + 1]) == (layer.channels, sizes[-1])
        ):
            raise ValueError(f"Layer {index} skips from no earlier layer of its own shape.")
    return sizes


def period(layers: Sequence[Layer]) -> int:
    """Return the shortest input that gives every layer a whole number of positions."""
    sizes = zip(layers, steps(layers), strict=False)
    return lcm(*((size * layer.stride).numerator for layer, size in sizes))


def reach(layers: Sequence[Layer]) -> int:
    """Return a bound, in input samples, on how far to either side an output looks."""
    sizes = zip(layers, steps(layers), strict=False)
    return ceil(sum(size * max(layer.padding) for layer, size in sizes)) + period(layers)
