"""What conditions imply for each register. No input that meets them is ever lost."""

from collections.abc import Callable, Iterator, Sequence

from qasmcheck.inputs.bounds import Bounds, Impossible
from qasmcheck.inputs.estimates import ORDERINGS, Estimates, Ranges, estimate, sides, truth_of
from qasmcheck.spec.expr import Const, Expr, Op, Var, walk

_ROUNDS = 8
_ALL_SIGNS = {-1, 0, 1}


def literals(conditions: Sequence[Expr]) -> list[tuple[Expr, bool]]:
    """The smallest parts that must each be true, or each be false, for all the conditions to hold."""
    found: dict[tuple[Expr, bool], bool] = {}
    stack = [(condition, True) for condition in reversed(conditions)]
    while stack:
        node, truth = literal = stack.pop()
        if literal not in found:
            found[literal] = False
            if isinstance(node, Op) and node.operator in ("not", "and" if truth else "or"):
                stack.extend((part, truth != (node.operator == "not")) for part in reversed(node.operands))
            else:
                found[literal] = True
    return [literal for literal, smallest in found.items() if smallest]


def signs_of(node: Op, truth: bool) -> set[int]:
    return ORDERINGS[node.operator] if truth else _ALL_SIGNS - ORDERINGS[node.operator]


class Narrower:
    """Conditions, ready to be applied to many sets of ranges. `work` counts the nodes visited so far."""

    def __init__(self, conditions: Sequence[Expr]) -> None:
        self.nodes = list(walk(*conditions))
        self.work = 0
        self._literals = literals(conditions)
        self._clashes = _clash(self._literals, self.nodes)

    def narrow(self, ranges: Ranges) -> Ranges:
        """Raises Impossible if no input within the ranges meets the conditions."""
        if self._clashes:
            raise Impossible
        for _ in range(_ROUNDS):
            before, ranges = ranges, self._round(ranges)
            if ranges == before:
                break
        return ranges

    def settled(self, ranges: Ranges) -> bool:
        """Whether every input within the ranges is known to meet the conditions."""
        self.work += len(self.nodes)
        known = estimate(self.nodes, ranges)
        return all(truth_of(known[node]) == truth for node, truth in self._literals)

    def _round(self, ranges: Ranges) -> Ranges:
        self.work += len(self.nodes)
        demands, narrowed = _Demands(estimate(self.nodes, ranges)), dict(ranges)
        for node, truth in self._literals:
            demands.truth(node, truth)
        for node in reversed(self.nodes):
            if isinstance(node, Op):
                demands.pass_down(node)
            elif isinstance(node, Var) and (bounds := demands.known[node]):
                narrowed[node.name] = narrowed[node.name].meet(*bounds)
        return narrowed


class _Demands:
    """One pass from the conditions down to the registers."""

    def __init__(self, known: Estimates) -> None:
        self.known = known
        self._truths: dict[Expr, bool] = {}
        self._changed: set[Expr] = set()

    def truth(self, node: Expr, truth: bool) -> None:
        if self._truths.setdefault(node, truth) != truth:
            raise Impossible
        if bounds := self.known[node]:
            self._limit(node, bounds.without(0) if truth else bounds.meet(0, 0))

    def pass_down(self, node: Op) -> None:
        if node not in self._changed and node not in self._truths:
            return
        bounds = self.known[node]
        truth = self._truths.get(node, truth_of(bounds))
        operands = [given for operand in node.operands if (given := self.known[operand])]
        if node.operator in ORDERINGS or node.operator in ("not", "and", "or"):
            if truth is not None:
                self._logic(node, truth)
        elif bounds and node.operator in _RULES and len(operands) == len(node.operands):
            for operand, narrowed in zip(
                node.operands, _RULES[node.operator](bounds, *operands), strict=False
            ):
                self._limit(operand, narrowed)

    def _logic(self, node: Op, truth: bool) -> None:
        if node.operator in ORDERINGS:
            if pair := sides(node, self.known):
                for operand, narrowed in zip(
                    node.operands, _order(signs_of(node, truth), *pair), strict=True
                ):
                    self._limit(operand, narrowed)
        elif node.operator == "not":
            self.truth(node.operands[0], not truth)
        else:
            able = [part for part in node.operands if truth_of(self.known[part]) in (None, truth)]
            if truth == (node.operator == "and"):
                able = list(node.operands)
            elif not able:
                raise Impossible
            elif len(able) > 1:
                return
            for part in able:
                self.truth(part, truth)

    def _limit(self, node: Expr, narrowed: Bounds) -> None:
        if (bounds := self.known[node]) and bounds != narrowed:
            self.known[node] = bounds.meet(*narrowed)
            self._changed.add(node)


def _clash(facts: list[tuple[Expr, bool]], nodes: list[Expr]) -> bool:
    """Whether the same thing is asked both ways, as by `x < y` and `y <= x`, which ranges cannot show."""
    shapes: dict[object, int] = {}
    shape: dict[Expr, int] = {}
    for node in nodes:
        key: object = node
        if isinstance(node, Op):
            key = (node.operator, *(shape[operand] for operand in node.operands))
        elif isinstance(node, Var | Const):
            key = node.name if isinstance(node, Var) else (type(node.value), node.value)
        shape[node] = shapes.setdefault(key, len(shapes))
    allowed: dict[tuple[int, ...], set[int]] = {}
    for node, truth in facts:
        subject, signs = [shape[node]], {int(truth)}
        if isinstance(node, Op) and node.operator in ORDERINGS:
            subject, signs = [shape[operand] for operand in node.operands], signs_of(node, truth)
            if subject[0] == subject[1]:
                signs = signs & {0}
            elif subject[0] > subject[1]:
                subject, signs = subject[::-1], {-sign for sign in signs}
        allowed[tuple(subject)] = allowed.get(tuple(subject), signs) & signs
    return not all(allowed.values())


def _order(signs: set[int], a: Bounds, b: Bounds) -> tuple[Bounds, Bounds]:
    if signs == {0}:
        return a.meet(*b), b.meet(*a)
    if signs == {-1, 1}:
        return a.without(b.low) if b.fixed else a, b.without(a.low) if a.fixed else b
    gap = 0 not in signs
    if -1 in signs:
        return a.meet(high=b.high - gap), b.meet(low=a.low + gap)
    return a.meet(low=b.low + gap), b.meet(high=a.high - gap)


def _add(total: Bounds, *terms: Bounds) -> Iterator[Bounds]:
    low, high = sum(term.low for term in terms), sum(term.high for term in terms)
    return (term.meet(total.low - high + term.high, total.high - low + term.low) for term in terms)


def _subtract(result: Bounds, a: Bounds, b: Bounds) -> Iterator[Bounds]:
    yield a.meet(result.low + b.low, result.high + b.high)
    yield b.meet(a.low - result.high, a.high - result.low)


def _multiply(product: Bounds, a: Bounds, b: Bounds) -> Iterator[Bounds]:
    for one, other in ((a, b), (b, a)):
        divisor = other.without(0) if product.truth else other
        if divisor.low <= 0 <= divisor.high:
            yield one
        else:
            corners = [(top, bottom) for top in product[:2] for bottom in divisor[:2]]
            low = min(-(-top // bottom) for top, bottom in corners)
            yield one.meet(low, max(top // bottom for top, bottom in corners))


def _divide(quotient: Bounds, a: Bounds, b: Bounds) -> Iterator[Bounds]:
    if b.fixed and b.low > 0:
        yield a.meet(quotient.low * b.low, (quotient.high + 1) * b.low - 1)


def _remainder(rest: Bounds, a: Bounds, b: Bounds) -> Iterator[Bounds]:
    if b.fixed:
        modulus, mask = b.low, (b.low & -b.low) - 1
        under, over = a.low % modulus, a.high % modulus
        low = a.low if rest.low <= under <= rest.high else a.low + (rest.low - under) % modulus
        high = a.high if rest.low <= over <= rest.high else a.high - (over - rest.high) % modulus
        yield a.meet(low, high, rest.ones & mask, rest.zeros & mask)


def _shift_left(result: Bounds, a: Bounds, b: Bounds) -> Iterator[Bounds]:
    if b.fixed:
        yield a.meet(*(part >> b.low for part in result))


def _shift_right(result: Bounds, a: Bounds, b: Bounds) -> Iterator[Bounds]:
    if b.fixed and b.low <= a.size:
        count = b.low
        yield a.meet(
            result.low << count, ~(~result.high << count), result.ones << count, result.zeros << count
        )


def _bit(result: Bounds, a: Bounds, place: Bounds) -> Iterator[Bounds]:
    if place.fixed and result.fixed and place.low <= a.size:
        yield a.meet(ones=result.low << place.low, zeros=1 - result.low << place.low)


def _xor(result: Bounds, a: Bounds, b: Bounds) -> Iterator[Bounds]:
    for one, other in ((a, b), (b, a)):
        ones = result.ones & other.zeros | result.zeros & other.ones
        yield one.meet(ones=ones, zeros=result.ones & other.ones | result.zeros & other.zeros)


def _popcount(count: Bounds, a: Bounds) -> Iterator[Bounds]:
    if count.high == a.ones.bit_count():
        yield a.meet(a.ones, a.ones)
    elif count.low == (~a.zeros).bit_count():
        yield a.meet(~a.zeros, ~a.zeros)


_RULES: dict[str, Callable[..., Iterator[Bounds] | list[Bounds]]] = {
    "+": _add,
    "-": _subtract,
    "neg": lambda result, a: [a.meet(-result.high, -result.low)],
    "~": lambda result, a: [result.inverted()],
    "*": _multiply,
    "//": _divide,
    "%": _remainder,
    "<<": _shift_left,
    ">>": _shift_right,
    "bit": _bit,
    "&": lambda r, a, b: [x.meet(ones=r.ones, zeros=r.zeros & y.ones) for x, y in ((a, b), (b, a))],
    "|": lambda r, a, b: [x.meet(ones=r.ones & y.zeros, zeros=r.zeros) for x, y in ((a, b), (b, a))],
    "^": _xor,
    "popcount": _popcount,
    "abs": lambda result, a: [a.meet(-result.high, result.high)],
    "min": lambda result, *operands: [operand.meet(low=result.low) for operand in operands],
    "max": lambda result, *operands: [operand.meet(high=result.high) for operand in operands],
}
