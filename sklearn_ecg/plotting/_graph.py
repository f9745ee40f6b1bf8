"""The graph of a fitted classifier or reviewer."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: The usual beat is quiet, so that the others stand out.
CLASS_COLOURS = {
    "N": "#8a949e",
    "S": "#007f73",
    "V": "#c2410c",
    "F": "#7e3fb2",
    "Q": "#0072b2",
    "O": "#000000",
}
# More edges than this are a solid tint, and slow to draw.
_MOST_EDGES = 20_000


def plot_graph(model: Any, labels: ArrayLike | None = None, *, ax: Axes | None = None) -> Axes:
    """Draw a fitted graph on the first two principal components of its rows.

    Parameters
    ----------
    model : GraphTVClassifier or BeatReviewer
        Fitted. For a pipeline, pass its last step.
    labels : array-like of shape (n_rows,), optional
        What to colour the rows by; by default the model's own labels.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
        A large graph shows an even sample of its edges. A reviewer's answered beats are ringed.

    Examples
    --------
    >>> from sklearn.datasets import load_iris
    >>> from sklearn_ecg.classification import GraphTVClassifier
    >>> ax = plot_graph(GraphTVClassifier().fit(*load_iris(return_X_y=True)))
    """
    import matplotlib.pyplot as plt
    from matplotlib.collections import LineCollection

    if not hasattr(type(model), "graph_"):
        raise ValueError(
            f"plot_graph takes a fitted GraphTVClassifier or BeatReviewer; got "
            f"{type(model).__name__}. For a pipeline, pass pipeline[-1]."
        )
    graph = model.graph_
    if labels is None:
        labels = model.labels_ if hasattr(model, "labels_") else model.transduction_
    names = np.asarray(labels).astype(str)
    if names.shape != (graph.n_vertices,):
        raise ValueError(f"There are {names.size} labels for the graph's {graph.n_vertices} rows.")

    if ax is None:
        ax = plt.subplots(figsize=(6.4, 4.8), layout="constrained")[1]
    ends = np.column_stack(graph.get_edge_list()[:2])[:: 1 + graph.n_edges // _MOST_EDGES]
    ax.add_collection(LineCollection(graph.coords[ends], colors="0.82", linewidths=0.4, zorder=1))
    distinct, counts = np.unique(names, return_counts=True)
    known = set(distinct) <= set(CLASS_COLOURS)
    palette = plt.colormaps["tab10" if len(distinct) <= 10 else "tab20"]
    size = float(np.clip(8000 / len(names), 2, 18))
    # The rare classes go on top.
    for rank, name in enumerate(distinct[np.argsort(-counts, kind="stable")]):
        colour = CLASS_COLOURS[name] if known else palette(rank % palette.N)
        x, y = graph.coords[names == name].T
        ax.scatter(x, y, size, color=colour, linewidths=0, label=f"{name} ({len(x):,})", zorder=2)
    if len(getattr(model, "taught_", ())):
        x, y = graph.coords[model.taught_].T
        ax.scatter(x, y, 70, facecolors="none", edgecolors="black", label="answered", zorder=3)
    ax.set(xlabel="First principal component", ylabel="Second principal component")
    for handle in ax.legend(fontsize="small").legend_handles:
        handle.set(sizes=[30])  # type: ignore[union-attr]
    return ax
