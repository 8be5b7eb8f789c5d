"""One result type, and one small renderer for each format. A renderer is imported only when it is used."""

from qasmcheck.report.result import Bug, Result, exit_code

__all__ = ["Bug", "Result", "exit_code"]
