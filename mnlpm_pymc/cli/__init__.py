"""The ``mnlpm`` command. Nothing heavy is imported until a command needs it."""

import gc

from . import effects as effects
from . import predict as predict
from . import saved as saved
from .commands import app


def main() -> None:
    """Run the command line on ``sys.argv``, and exit."""
    try:
        app(prog_name="mnlpm")
    finally:
        gc.freeze()  # spares the exit several searches of all that the libraries hold
