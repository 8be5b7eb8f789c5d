"""Braket's pragmas. Some of them are gates, so they cannot be skipped."""

import re

import numpy as np

from qasmcheck.model import limits
from qasmcheck.model.circuit import Matrix
from qasmcheck.model.errors import InputError
from qasmcheck.qasm.parse.fast_parser import NotPlain, Parser
from qasmcheck.qasm.parse.tree import Expr

IGNORED = "a pragma that qasmcheck does not know was ignored; the verdict assumes that it changes no gate"

_HARMLESS = re.compile(r"braket\s+(result|verbatim)\b")
_UNITARY = re.compile(r"braket\s+unitary\s*\(\s*\[\s*\[([^()]*)\]\s*\]\s*\)(.*)")
_UNITARY_WITHIN = 1e-7


def is_harmless(text: str) -> bool:
    return bool(_HARMLESS.match(text))


def braket_unitary(text: str) -> tuple[Matrix, tuple[Expr, ...]] | None:
    """The matrix and operands of a `braket unitary` pragma, or None for a pragma that is not Braket's.

    >>> braket_unitary("braket unitary([[0, -1.0im], [1im, 0]]) q")[1]
    ('q',)
    """
    if not re.match(r"(?i)braket\b", text):
        return None
    if re.match(r"braket\s+noise\b", text):
        raise InputError(
            "a `noise` pragma is not unitary", fix="remove it, and rehearse noise with `run --noise`"
        )
    malformed = InputError(
        "cannot read this Braket pragma", fix="write `#pragma braket unitary([[...], ...]) q[0]`"
    )
    match = _UNITARY.fullmatch(text.partition("//")[0])
    if not match:
        raise malformed
    if match[1].count(",") >= 4**limits.DENSE_QUBITS:
        message = f"this matrix is over the limit of {limits.DENSE_QUBITS} qubits"
        raise InputError(message, fix="decompose it into gates before exporting")
    try:
        rows = "".join(match[1].split()).replace("im", "j").split("],[")
        matrix = np.array([[complex(entry) for entry in row.split(",")] for row in rows])
        operands = tuple(Parser(part, 3).whole(Parser.operand) for part in match[2].split(","))
    except (ValueError, NotPlain):
        raise malformed from None
    square = matrix.shape[0] == matrix.shape[1] and bool(np.all(np.abs(matrix) < 2))
    if not square or not np.allclose(
        matrix @ matrix.conj().T, np.eye(len(matrix)), rtol=0, atol=_UNITARY_WITHIN
    ):
        raise InputError("this matrix is not unitary", fix="give its entries in full precision")
    return matrix, operands
