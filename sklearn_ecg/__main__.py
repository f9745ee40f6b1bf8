"""``python -m sklearn_ecg`` is the ``sklearn-ecg`` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
