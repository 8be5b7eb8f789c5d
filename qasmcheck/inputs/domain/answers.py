"""What a search can answer, and a cache for answers that are costly."""

from collections.abc import Callable, Hashable
from enum import Enum
from typing import Any, TypeVar

from qasmcheck.oracle.model import Input, Oracle

_MOST_CACHED = 64

_T = TypeVar("_T")
_answers: dict[Hashable, Any] = {}


class NoAnswer(Enum):
    IMPOSSIBLE = "proved impossible"
    UNDECIDED = "not found"


Answer = Input | NoAnswer


def cached(oracle: Oracle, question: Hashable, answer: Callable[[], _T]) -> _T:
    """An answer that depends only on the domain and the question, which one check may ask several times."""
    key = (oracle.variables, oracle.spec.requires, question)
    found: _T = _answers[key] if key in _answers else answer()
    if len(_answers) >= _MOST_CACHED:
        _answers.clear()
    _answers[key] = found
    return found
