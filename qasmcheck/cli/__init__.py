"""The `qasmcheck` command."""

import sys
from collections.abc import Sequence

INTERRUPTED_EXIT = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code."""
    try:
        # Imported here so that an early Ctrl-C is caught too.
        from qasmcheck.cli.handler import execute

        return execute(list(sys.argv[1:] if argv is None else argv))
    except KeyboardInterrupt as interrupt:
        from qasmcheck.cli.console import tell
        from qasmcheck.report.notation import visible

        tell("\n".join(["qasmcheck: interrupted", *map(visible, getattr(interrupt, "__notes__", ()))]))
        return INTERRUPTED_EXIT
