"""Rewrites a formula in fewer and cheaper operators, with the same values and the same undefined inputs."""

from functools import cache, reduce

from qasmcheck.spec.columns import WORD
from qasmcheck.spec.evaluate.bounds import Bounds, Layout, analyse
from qasmcheck.spec.evaluate.rounding import Rounded
from qasmcheck.spec.expr import Const, Expr, Op, Operator, rewrite
from qasmcheck.spec.operators import OPERATORS

_ONE = Const(1)
_ONES = Const((1 << WORD) - 1)


def simplify(root: Expr, layout: Layout) -> Expr:
    """The formula without `and`, `or`, `bit` and `parity`, and with at most two terms to a sum.

    A long sum then keeps two arrays alive and not all its terms.
    """
    bounds = analyse(root, layout)

    @cache
    def limb(number: Expr, index: int) -> Expr:
        """One word of a wide number, cut out once for all the bits that are read from it."""
        return _op("&", _op(">>", number, Const(index * WORD)) if index else number, _ONES)

    def simplified(node: Op, first: Bounds) -> Expr:
        operator, operands = node.operator, node.operands
        last = operands[-1]
        constant = last.value if isinstance(last, Const) and isinstance(last.value, int) else -1
        if operator == "bit":
            if constant >= 0 and not first.fits:
                return _op("&", _op(">>", limb(operands[0], constant // WORD), Const(constant % WORD)), _ONE)
            return _op("&", _op(">>", *operands), _ONE)
        if operator == "parity":
            return _op("&", _op("popcount", *operands), _ONE)
        if operator == "%" and first.whole and constant > 0 and constant.bit_count() == 1:
            return _op("&", operands[0], Const(constant - 1))
        if operator == "and":
            return reduce(lambda left, right: _op("if", left, right, left), operands)
        if operator == "or":
            return reduce(lambda left, right: _op("if", left, left, right), operands)
        if OPERATORS[operator].variadic and len(operands) > 2:
            return reduce(lambda left, right: _op(operator, left, right), operands)
        return node

    # `rewrite` meets the operators in the order in which they were analysed.
    originals = (node for node in bounds if isinstance(node, Op))

    def rule(node: Op) -> Expr:
        first = next(originals).operands[0]
        return node if isinstance(node, Rounded) else simplified(node, bounds[first])

    return rewrite(root, rule)


def _op(operator: Operator, *operands: Expr) -> Expr:
    return Op(operator, operands)
