"""The convolution kernel.

Activations lie in one flat arena, time first and channels last. A tile of `ROWS` positions by 16
or 32 channels stays in registers while it sums over taps and input channels. numba's loop
vectoriser cannot keep such a tile in registers, so the tile is written as LLVM vector operations,
which LLVM lowers to whatever the processor has.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from .._jit import kernel

ROWS = 6
NARROW, WIDE = 16, 32

#: What `run_layers` knows of each layer. Places and steps count floats in the arena.
PLAN = np.dtype(
    [
        (name, np.int64)
        for name in (
            *("source", "source_step", "tap_step", "taps", "inputs"),
            *("target", "width", "positions", "skip", "skip_step", "weights", "tile", "relu"),
        )
    ]
)


def _make_tile(width: int) -> Any:
    """Return the intrinsic that computes ``ROWS`` positions of ``width`` channels."""
    vector = ir.VectorType(ir.FloatType(), width)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        arena, weights = (
            context.make_array(signature.args[k])(context, builder, arguments[k]).data
            for k in (0, 1)
        )
        source, source_step, tap_step, taps, inputs = arguments[2:7]
        target, target_step, skip, skip_step, first_weight, floor = arguments[7:]
        integer = source.type

        def at(base: Any, start: Any, step: Any, count: Any) -> Any:
            return builder.gep(base, [builder.add(start, builder.mul(step, count))])

        def as_vector(pointer: Any) -> Any:
            return builder.bitcast(pointer, vector.as_pointer())

        def spread(value: Any) -> Any:
            lanes = ir.VectorType(ir.IntType(32), width)
            first = builder.insert_element(vector(None), value, lanes.element(0))
            return builder.shuffle_vector(first, first, lanes(None))

        def repeat(count: Any, sums: list[Any], body: Any) -> list[Any]:
            """Emit ``for index in range(count): sums = body(index, sums)``, for count >= 1."""
            before, loop, after = builder.block, *(builder.append_basic_block() for _ in "ab")
            builder.branch(loop)
            builder.position_at_end(loop)
            index, *carried = nodes = [builder.phi(kind) for kind in [integer] + [vector] * ROWS]
            updated = body(index, carried)
            following = builder.add(index, integer(1))
            for node, old, new in zip(
                nodes, [integer(0), *sums], [following, *updated], strict=True
            ):
                node.add_incoming(old, before)
                node.add_incoming(new, builder.block)
            builder.cbranch(builder.icmp_signed("<", following, count), loop, after)
            builder.position_at_end(after)
            return updated

        def add_tap(tap: Any, sums: list[Any]) -> list[Any]:
            def add_channel(channel: Any, sums: list[Any]) -> list[Any]:
                # Row 0 of the weights is the bias.
                index = builder.add(builder.add(builder.mul(tap, inputs), channel), integer(1))
                weight = builder.load(
                    as_vector(at(weights, first_weight, integer(width), index)), align=4
                )
                start = builder.add(builder.add(source, builder.mul(tap, tap_step)), channel)
                updated = []
                for row, total in enumerate(sums):
                    value = spread(builder.load(at(arena, start, source_step, integer(row))))
                    product = builder.fmul(value, weight, flags=["contract"])
                    updated.append(builder.fadd(total, product, flags=["contract"]))
                return updated

            return repeat(inputs, sums, add_channel)

        bias = builder.load(as_vector(builder.gep(weights, [first_weight])), align=4)
        sums = repeat(taps, [bias] * ROWS, add_tap)
        lowest = spread(floor)
        for row, total in enumerate(sums):
            rectified = builder.select(builder.fcmp_ordered("<", total, lowest), lowest, total)
            added = builder.load(as_vector(at(arena, skip, skip_step, integer(row))), align=4)
            place = as_vector(at(arena, target, target_step, integer(row)))
            builder.store(builder.fadd(rectified, added), place, align=4)

    @intrinsic
    def tile(
        context: Any,
        arena: Any,
        weights: Any,
        source: Any,
        source_step: Any,
        tap_step: Any,
        taps: Any,
        inputs: Any,
        target: Any,
        target_step: Any,
        skip: Any,
        skip_step: Any,
        first_weight: Any,
        floor: Any,
    ) -> Any:
        return types.void(arena, weights, *[types.int64] * 10, types.float32), generate

    return tile


_narrow_tile, _wide_tile = _make_tile(NARROW), _make_tile(WIDE)


@kernel
def run_layers(
    arena: NDArray[np.float32], weights: NDArray[np.float32], plan: Any, gap: int
) -> None:
    """Run each layer of ``plan`` in turn. Nothing is bounds-checked: `Network` leaves the room."""
    for layer in plan:
        floor = np.float32(0 if layer.relu else -np.inf)
        for row in range(0, layer.positions, ROWS):
            for channel in range(0, layer.width, layer.tile):
                arguments = (
                    arena,
                    weights,
                    layer.source + row * layer.source_step,
                    layer.source_step,
                    layer.tap_step,
                    layer.taps,
                    layer.inputs,
                    layer.target + row * layer.width + channel,
                    layer.width,
                    layer.skip + row * layer.skip_step + channel,
                    layer.skip_step,
                    layer.weights + channel * (layer.taps * layer.inputs + 1),
                    floor,
                )
                if layer.tile == WIDE:
                    _wide_tile(*arguments)
                else:
                    _narrow_tile(*arguments)
        # The gap after a buffer is the padding of both its neighbours.
        end = layer.target + layer.positions * layer.width
        arena[end : end + gap] = 0
