"""The ``mnlpm`` command. Nothing heavy is imported until a command needs it."""

from . import saved as saved
from .commands import app


def main() -> None:
    """Run the command line on ``sys.argv``, and exit."""
    app(prog_name="mnlpm")
