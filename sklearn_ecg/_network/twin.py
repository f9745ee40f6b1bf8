"""The trainable twin of `Network`. Importing this module needs torch."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

import torch
from torch.nn import functional

from .layers import Layer, period
from .network import Network


class Twin(torch.nn.Module):
    """A torch module that maps ``(batch, n_inputs, n_times)`` as `Network` maps one signal."""

    def __init__(self, n_inputs: int, layers: Sequence[Layer]) -> None:
        super().__init__()
        self.layers = tuple(layers)
        self.period = period(layers)
        self.weights, self.biases = torch.nn.ParameterList(), torch.nn.ParameterList()
        for layer in layers:
            # Added branches start small, so that a deep chain needs no normalisation layers.
            gain = 0.3 if layer.skip or not layer.relu else 2**0.5
            shape = (layer.upsample * layer.channels, n_inputs, layer.kernel)
            self.weights.append(torch.randn(shape) * gain / (n_inputs * layer.kernel) ** 0.5)
            self.biases.append(torch.zeros(shape[0]))
            n_inputs = layer.channels

    @classmethod
    def from_network(cls, network: Network) -> Self:
        """Return a twin that starts from a copy of ``network``'s weights."""
        with torch.random.fork_rng(devices=[]):
            twin = cls(network.n_inputs, network.layers)
        values = [*network.weights, *network.biases]
        for parameter, value in zip([*twin.weights, *twin.biases], values, strict=True):
            parameter.data = torch.tensor(value)
        return twin

    def to_network(self) -> Network:
        """Return a copy that runs without torch."""
        weights, biases = (
            [parameter.detach().numpy() for parameter in group]
            for group in (self.weights, self.biases)
        )
        return Network(self.layers, weights, biases)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """Return ``(batch, channels, n_steps)``; ``n_times`` must be a multiple of ``period``."""
        outputs: list[torch.Tensor] = []
        # As a picture one row high with its channels last, a signal convolves a quarter faster.
        x = x[:, :, None].contiguous(memory_format=torch.channels_last)
        for layer, weight, bias in zip(self.layers, self.weights, self.biases, strict=True):
            before, after = layer.padding
            if after > before:
                x = functional.pad(x, (0, after - before))
            x = functional.conv2d(
                x, weight[:, :, None], bias, (1, layer.stride), (0, before), (1, layer.dilation)
            )
            if layer.relu:
                x = x.relu_()
            if layer.upsample > 1:
                x = x.permute(0, 2, 3, 1).reshape(len(x), 1, -1, layer.channels).permute(0, 3, 1, 2)
            if layer.skip:
                x = x + outputs[-layer.skip]
            outputs.append(x)
        return x[:, :, 0]


class Muon(torch.optim.Optimizer):
    """Momentum whose step for each weight matrix is made nearly orthogonal.

    Give it the hidden layers' weights, and give the rest to Adam. ``lr`` is about the spectral
    norm of a step; 0.01 is a good start.
    """

    def __init__(self, weights: Iterable[Any], lr: float, weight_decay: float = 0.01) -> None:
        super().__init__(weights, {"lr": lr, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self) -> None:
        """Move each weight once."""
        for group in self.param_groups:
            # Small matrices cost mostly overhead, so those of one shape go together.
            alike: dict[Any, list[Any]] = {}
            for weight in group["params"]:
                alike.setdefault(weight.shape, []).append(weight)
            for weights in alike.values():
                gradient = torch.stack([weight.grad.flatten(1) for weight in weights])
                velocity = self.state[weights[0]].setdefault("velocity", torch.zeros_like(gradient))
                velocity.lerp_(gradient, 0.05)
                directions = _orthogonalise(gradient.lerp(velocity, 0.95))
                for weight, direction in zip(weights, directions, strict=True):
                    weight.mul_(1 - group["lr"] * group["weight_decay"])
                    weight.sub_(direction.view_as(weight), alpha=group["lr"])


def _orthogonalise(matrices: torch.Tensor) -> torch.Tensor:
    """Push every singular value of a stack of matrices towards 1 by Newton-Schulz steps."""
    if matrices.shape[1] > matrices.shape[2]:
        return _orthogonalise(matrices.mT).mT.contiguous()
    matrices = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = matrices @ matrices.mT
        polynomial = torch.baddbmm(gram, gram, gram, beta=-4.7750, alpha=2.0315)
        matrices = torch.baddbmm(matrices, polynomial, matrices, beta=3.4445)
    return matrices
