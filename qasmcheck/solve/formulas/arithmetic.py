"""Python's integer arithmetic on words.

Operands are put in one order, so that `a + b` and `b + a`, or `a < b` and `b > a`, are the same signals.
A `width` asks only for the low bits: the result then equals the true one modulo 2**width.
"""

from collections import deque
from collections.abc import Callable, Iterable, Sequence

from qasmcheck.model.bits import ones_of
from qasmcheck.solve.budget import Budget, OutOfBudgetError
from qasmcheck.solve.formulas.words import ONE, ZERO, Word, constant, flag, register, width_of, word
from qasmcheck.solve.network import FALSE, TRUE, Network, Signal

_STEPS_PER_GATE = 2
_GATES_PER_ADDER = 5
_GATES_PER_MUX = 3


class Arithmetic:
    """Builds words in a network. An operation that the budget cannot pay for raises `OutOfBudgetError`.

    >>> arithmetic = Arithmetic(Network(), Budget(10_000))
    >>> [part.low for part in arithmetic.divmod(constant(-7), constant(2))]
    [-4, 1]
    """

    def __init__(self, network: Network, budget: Budget) -> None:
        self.network, self.budget = network, budget
        self._addends: dict[Word, list[Signal]] = {}

    def afford(self, gates: int) -> None:
        """Refuse, at no cost, work that would overdraw the budget."""
        if gates * _STEPS_PER_GATE > self.budget.left:
            raise OutOfBudgetError

    def spend(self, gates: int) -> None:
        self.afford(gates)
        self.budget.spend(gates * _STEPS_PER_GATE)

    def add(self, a: Word, b: Word, width: int | None = None) -> Word:
        return self.sum([(1, a), (1, b)], width)

    def sub(self, a: Word, b: Word, width: int | None = None) -> Word:
        return self.sum([(1, a), (-1, b)], width)

    def negative(self, a: Word) -> Word:
        return self.sum([(-1, a)])

    def sum(self, terms: Sequence[tuple[int, Word]], width: int | None = None) -> Word:
        """The sum of each word times its coefficient."""
        low = sum(factor * (term.low if factor > 0 else term.high) for factor, term in terms)
        high = sum(factor * (term.high if factor > 0 else term.low) for factor, term in terms)
        heap = _Heap(low, high, width)
        for factor, term in terms:
            if term.fixed:
                heap.offset += factor * term.low
                continue
            places = ones_of(abs(factor) & (1 << heap.width) - 1)[::-1]
            self.spend(_GATES_PER_ADDER * sum(min(len(term.bits), heap.width - place) for place in places))
            for place in places:
                heap.add_row(term.bits, place, signed=term.low < 0, negative=factor < 0)
        return self._total(heap)

    def mul(self, a: Word, b: Word, width: int | None = None) -> Word:
        if a.fixed or b.fixed:
            return self.sum([(a.low, b) if a.fixed else (b.low, a)], width)
        a, b = sorted((a, b), key=lambda factor: (len(factor.bits), factor.bits))
        corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
        heap = _Heap(max(min(corners), 0) if a == b else min(corners), max(corners), width)
        rows = [(place, bit) for place, bit in enumerate(a.bits[: heap.width]) if bit != FALSE]
        cells = sum(min(len(b.bits), heap.width - place) for place, _ in rows)
        self.spend(cells * (1 + _GATES_PER_ADDER * (len(rows) > 1)))
        for place, bit in rows:
            row = [self.network.and_(bit, other) for other in b.bits[: heap.width - place]]
            signed = b.low < 0 and len(row) == len(b.bits)
            heap.add_row(row, place, signed=signed, negative=a.low < 0 and place == len(a.bits) - 1)
        return self._total(heap)

    def _total(self, heap: "_Heap") -> Word:
        """Add up each column with full adders, lowest first. Two rows make a ripple-carry adder."""
        xor, majority = self.network.xor, self.network.majority
        addends = [bit for column in heap.columns for bit in column]
        offset = constant(heap.offset & (1 << heap.width) - 1).extended(heap.width)
        bits, carries = [], list[Signal]()
        for place, (column, one) in enumerate(zip(heap.columns, offset, strict=True), start=1):
            waiting, carries = deque([*[TRUE] * one, *sorted(column), *carries]), []
            while len(waiting) > 1:
                a, b, c = waiting.popleft(), waiting.popleft(), waiting.popleft() if waiting else FALSE
                if place < heap.width and (carry := majority(a, b, c)) != FALSE:
                    carries.append(carry)
                waiting.append(xor(xor(a, b), c))
            bits.append(waiting[0] if waiting else FALSE)
        if heap.truncated:
            return register(bits)
        total = word(bits, heap.low, heap.high)
        span = sum(len(column) << place for place, column in enumerate(heap.columns))
        if (total.low, total.high) == (heap.offset, heap.offset + span):
            self._addends[total] = addends
        return total

    def less(self, a: Word, b: Word) -> Signal:
        """The borrow out of `a - b`."""
        if a.high < b.low or a.low >= b.high:
            return TRUE if a.high < b.low else FALSE
        if a in self._addends or b in self._addends:
            if a.high == b.low and (a.fixed or b.fixed):
                return self.equal(a, b) ^ 1
            if a.low + 1 == b.high and (a.fixed or b.fixed):
                return self.equal(a, constant(a.low)) if b.fixed else self.equal(b, constant(b.high))
        left, right = _aligned(a, b)
        self.spend(_GATES_PER_MUX * len(left))
        if min(a.low, b.low) < 0:
            left[-1], right[-1] = right[-1], left[-1]
        borrow = FALSE
        for x, y in zip(left, right, strict=True):
            borrow = self.network.majority(x ^ 1, y, borrow)
        return borrow

    def equal(self, a: Word, b: Word) -> Signal:
        """A sum is at an end of its range only if all its addends agree, as in `popcount(x) == len(x)`."""
        if a.high < b.low or b.high < a.low:
            return FALSE
        a, b = (b, a) if a.fixed else (a, b)
        if b.fixed and b.low in (a.low, a.high) and a in self._addends:
            self.spend(len(self._addends[a]))
            return self.network.all(bit ^ (b.low == a.low) for bit in self._addends[a])
        left, right = _aligned(a, b)
        self.spend(2 * len(left))
        return self.network.all(self.network.xor(x, y) ^ 1 for x, y in zip(left, right, strict=True))

    def nonzero(self, a: Word) -> Signal:
        return a.bits[0] if len(a.bits) == 1 else self.equal(a, ZERO) ^ 1

    def mux(self, condition: Signal, then: Word, otherwise: Word) -> Word:
        if condition <= TRUE:
            return then if condition else otherwise
        left, right = _aligned(then, otherwise)
        self.spend(_GATES_PER_MUX * len(left))
        bits = [self.network.mux(condition, x, y) for x, y in zip(left, right, strict=True)]
        return word(bits, min(then.low, otherwise.low), max(then.high, otherwise.high))

    def bitwise(self, gate: Callable[[Signal, Signal], Signal], a: Word, b: Word) -> Word:
        left, right = _aligned(a, b)
        self.spend(len(left) // 2 + 1)
        return register(map(gate, left, right), signed=min(a.low, b.low) < 0)

    def absolute(self, a: Word) -> Word:
        return a if a.low >= 0 else self.mux(a.sign, self.negative(a), a).within(0, a.magnitude)

    def mod(self, a: Word, b: Word) -> Word:
        return self.divmod(a, b)[1]

    def divmod(self, a: Word, b: Word) -> tuple[Word, Word]:
        """The floor of `a / b`, and a remainder with the sign of `b`. They mean nothing where `b` is 0."""
        if b.high <= 0 <= b.low:
            return ZERO, ZERO
        if b.low < 0:
            flip = b.sign if b.high > 0 else TRUE
            quotient, rest = self.divmod(self.mux(flip, self.negative(a), a), self.absolute(b))
            return quotient, self.mux(flip, self.negative(rest), rest)
        if b.fixed and b.low.bit_count() == 1:
            return a.shifted_right(len(b.bits) - 1), a.modulo_power(len(b.bits) - 1)
        if b.fixed and (turns := a.low // b.low):
            quotient, rest = self._long_division(self.sub(a, constant(turns * b.low)), b)
            return self.add(quotient, constant(turns)), rest
        if a.low < 0:
            folded = self.mux(a.sign, a.inverted(), a).within(0, max(a.high, ~a.low))
            quotient, rest = self._long_division(folded, b)
            mirrored = self.add(b, rest.inverted())
            rest = self.mux(a.sign, mirrored, rest).within(0, b.high - 1)
            return self.mux(a.sign, quotient.inverted(), quotient), rest
        return self._long_division(a, b)

    def _long_division(self, a: Word, b: Word) -> tuple[Word, Word]:
        """One conditional subtraction for each bit that the bounds allow the quotient to have."""
        most = a.high // max(b.low, 1)
        steps = most.bit_length()
        self.afford(steps * len(b.bits) * (_GATES_PER_ADDER + 2 * _GATES_PER_MUX))
        quotient, rest = [FALSE] * steps, a.shifted_right(steps)
        for place in reversed(range(steps)):
            rest = word((a.bit(place), *rest.bits), 0, 2 * rest.high + 1).within(0, a.high >> place)
            quotient[place] = self.less(rest, b) ^ 1
            width = (b.high - 1).bit_length()
            reduced = self.sub(rest, b, width).modulo_power(width)
            rest = self.mux(quotient[place], reduced, rest.modulo_power(width)).within(0, b.high - 1)
        return word(quotient, 0, most), rest

    def select(self, index: Sequence[Signal], items: Sequence[Word]) -> Word:
        """The item at the place that the bits spell. Past the last item the result means nothing."""
        low, high = min(item.low for item in items), max(item.high for item in items)
        if all(item.fixed for item in items):
            width = width_of(low, high)
            self.spend(len(items) * width // 8)
            columns = zip(*(item.extended(width) for item in items), strict=True)
            return word([self.lookup(index, column) for column in columns], low, high)
        for bit in index:
            pairs = (items[start : start + 2] for start in range(0, len(items), 2))
            items = [self.mux(bit, pair[-1], pair[0]) for pair in pairs]
        return items[0]

    def lookup(self, index: Sequence[Signal], signals: Sequence[Signal]) -> Signal:
        """As `select`, for items of one bit."""
        for bit in index:
            pairs = list(zip(signals[::2], [*signals[1::2], signals[-1]], strict=False))
            distinct = dict.fromkeys(pairs)
            self.spend(_GATES_PER_MUX * len(distinct))
            chosen = {pair: self.network.mux(bit, pair[1], pair[0]) for pair in distinct}
            signals = list(map(chosen.__getitem__, pairs))
        return signals[0]

    def count(self, signals: Iterable[Signal], width: int | None = None) -> Word:
        """How many of the signals are true."""
        return self.sum([(1, flag(signal)) for signal in signals], width)

    def power(self, base: Word, exponent: Word, reduce: Callable[[Word], Word], width: int | None) -> Word:
        """By repeated squaring, with `reduce` applied to every product. The exponent is not negative."""
        result, base = reduce(ONE), reduce(base)
        for place, bit in enumerate(exponent.bits):
            self.spend((len(base.bits) // 32) ** 2 + len(base.bits) + 1)
            base = reduce(self.mul(base, base, width)) if place else base
            if bit != FALSE:
                result = self.mux(bit, reduce(self.mul(result, base, width)), result)
        return result


class _Heap:
    """The addends of a sum: signals in columns by weight, and a constant."""

    def __init__(self, low: int, high: int, width: int | None) -> None:
        self.low, self.high = low, high
        self.width = width_of(low, high) if width is None else min(width, width_of(low, high))
        self.truncated = self.width < width_of(low, high)
        self.columns: list[list[Signal]] = [[] for _ in range(self.width)]
        self.offset = 0

    def add_row(self, bits: Sequence[Signal], shift: int, *, signed: bool, negative: bool) -> None:
        """A bit of negative weight enters negated, since `-b` is `(not b) - 1`."""
        top = shift + len(bits) - 1 if signed else -1
        for place, bit in enumerate(bits[: self.width - shift], start=shift):
            if negative != (place == top):
                bit ^= 1
                self.offset -= 1 << place
            if bit > TRUE:
                self.columns[place].append(bit)
            elif bit:
                self.offset += 1 << place


def _aligned(a: Word, b: Word) -> tuple[list[Signal], list[Signal]]:
    width = width_of(min(a.low, b.low), max(a.high, b.high))
    return list(a.extended(width)), list(b.extended(width))
