"""The AAMI beat classes, and the patient-wise split of the MIT-BIH Arrhythmia Database."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._symbols import CLASS_OF_SYMBOL

#: Normal, supraventricular, ventricular, fusion, and paced or unknown.
AAMI_CLASSES = ("N", "S", "V", "F", "Q")

# fmt: off
#: The training half of mitdb in the split of de Chazal et al. (2004).
DS1 = (
    "101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
    "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)
#: The scoring half of that split.
DS2 = (
    "100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210",
    "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234",
)
# fmt: on


def to_aami(symbols: ArrayLike) -> NDArray[np.str_]:
    """Map WFDB beat symbols to the AAMI classes N, S, V, F and Q.

    The escape beats ``e``, ``j`` and ``n`` count as N; WFDB's ``bxb`` counts them as S.

    Examples
    --------
    >>> to_aami(["N", "L", "A", "V", "/"]).tolist()
    ['N', 'N', 'S', 'V', 'Q']
    """
    array = np.asarray(list(symbols) if isinstance(symbols, str) else symbols, dtype=str)
    distinct, codes = np.unique(array, return_inverse=True)
    unknown = [symbol for symbol in distinct.tolist() if symbol not in CLASS_OF_SYMBOL]
    if unknown:
        raise ValueError(f"{unknown} are not beat symbols, which are {' '.join(CLASS_OF_SYMBOL)}.")
    return np.array([CLASS_OF_SYMBOL[symbol] for symbol in distinct], dtype="U1")[codes]
