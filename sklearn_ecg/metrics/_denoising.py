"""How close a cleaned signal is to the true one."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._record import Record
from .._validation import check_choice, check_signal

# Each metric, with the sign that makes more of it better.
_METRICS = {"snr": 1, "mse": -1, "prd": -1, "correlation": 1}


def denoising_report(y_true: Any, y_pred: Any) -> pd.DataFrame:
    """Compare cleaned signals with the true ones, a row a record.

    Parameters
    ----------
    y_true, y_pred : Record, 1-D array, or a collection of records
        The true and the cleaned signals, of equal shapes. The rows of a 2-D array are records.
        A record's leads are pooled, and a sample missing on either side is left out.

    Returns
    -------
    DataFrame
        With x the true signal and e the error: ``snr``, 10·log₁₀(mean x² / mean e²) in dB;
        ``mse``, mean e² in mV²; ``prd``, 100·sqrt(mean e² / mean x²) in percent; and
        ``correlation``, Pearson's, about each lead's own mean. An offset counts as signal in the
        first three.

    Examples
    --------
    >>> denoising_report([1.0, -1.0, 1.0, -1.0], [0.9, -0.9, 0.9, -0.9]).round(3)
        snr   mse   prd  correlation
    0  20.0  0.01  10.0          1.0
    """
    true, cleaned = _signals(y_true), _signals(y_pred)
    if len(true) != len(cleaned):
        raise ValueError(f"There are {len(true)} true record(s) but {len(cleaned)} cleaned.")
    return pd.DataFrame(list(map(_compare, true, cleaned)), columns=list(_METRICS))


def denoising_scorer(metric: str = "snr") -> Callable[[Any, Any, Any], float]:
    """Return a ``scoring=`` for searches over cleaners, fitted on noisy ``X`` and true ``y``.

    Parameters
    ----------
    metric : {"snr", "mse", "prd", "correlation"}, default="snr"
        A column of `denoising_report`, averaged over the records. ``"mse"`` and ``"prd"`` are
        negated, so that more is always better.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> from sklearn_ecg.datasets import add_noise, make_ecg
    >>> from sklearn_ecg.denoising import MovingAverageDenoiser
    >>> clean = [make_ecg(10, random_state=seed) for seed in range(4)]
    >>> noisy = add_noise(clean, "white", snr=5, random_state=0)
    >>> grid = {"length": [0.001, 0.02, 0.2]}
    >>> search = GridSearchCV(MovingAverageDenoiser(), grid, scoring=denoising_scorer(), cv=2)
    >>> search.fit(noisy, clean).best_params_
    {'length': 0.02}
    """
    check_choice("metric", metric, _METRICS)
    return partial(_score, metric=metric)


def _score(estimator: Any, X: Any, y: Any = None, *, metric: str) -> float:
    if y is None:
        raise ValueError("Scoring a cleaner needs the true signals: call fit(noisy, clean).")
    scores = denoising_report(y, estimator.transform(X))[metric]
    return _METRICS[metric] * float(scores.mean())


def _signals(y: Any) -> list[NDArray[np.floating]]:
    if isinstance(y, pd.DataFrame | pd.Series):
        y = y.to_numpy()
    if isinstance(y, Record) or np.isscalar(y) or len(y) == 0 or np.isscalar(y[0]):
        y = [y]
    return [item.signal if isinstance(item, Record) else check_signal(item) for item in y]


def _compare(true: NDArray[np.floating], cleaned: NDArray[np.floating]) -> list[float]:
    if true.shape != cleaned.shape:
        raise ValueError(f"A true signal has shape {true.shape}, but its pair {cleaned.shape}.")
    count, sums = 0, np.zeros(5)
    for true_lead, cleaned_lead in zip(true, cleaned, strict=True):
        present = ~np.isnan(true_lead + cleaned_lead)
        if present.any():
            x, y = true_lead[present].astype(np.float64), cleaned_lead[present].astype(np.float64)
            error, u, v = x - y, x - x.mean(), y - y.mean()
            sums += [x @ x, error @ error, u @ u, v @ v, u @ v]
            count += len(x)
    if not count:
        raise ValueError("A pair of signals has no sample that is present in both.")
    energy, error_energy, uu, vv, uv = sums
    with np.errstate(divide="ignore", invalid="ignore"):
        share = error_energy / energy if error_energy else np.float64(0)
        correlation = uv / np.sqrt(uu * vv)
        return [-10 * np.log10(share), error_energy / count, 100 * np.sqrt(share), correlation]
