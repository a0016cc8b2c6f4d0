"""``python -m mnlpm_pymc`` is the ``mnlpm`` command."""

from .cli import main

if __name__ == "__main__":
    main()
