"""The pairing graph as SVG: a vertex for each class, an edge for each superposed pair of classes.

Line style and a symbol carry each state, so the picture reads without colour.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from qasmcheck.model.findings import QuantumClass
from qasmcheck.report.markup import Markup, tag

STATES = {
    "none": ("✓", "none fail"),
    "some": ("~", "some fail"),
    "all": ("✕", "all fail"),
    "open": ("?", "undecided"),
}

_VERTEX = 13
_LOOP = 11
_LABEL = _VERTEX + 2 * _LOOP + 15
_LETTER = 7.5
_LONGEST_NAME = 28
# With more vertices than this, level labels would run into each other.
_LEVEL_LABELS = 10
# With more failing or undecided edges than this, their symbols would hide the lines.
_MARKED_EDGES = 40


@dataclass(frozen=True)
class _Vertex:
    """A place on the circle; `turn` is its direction from the centre."""

    turn: float
    radius: float

    def at(self, outwards: float = 0) -> tuple[float, float]:
        reach = self.radius + outwards
        return round(reach * math.cos(self.turn), 1), round(reach * math.sin(self.turn), 1)


def state_of(group: QuantumClass) -> str:
    if group.failing:
        return "all" if group.failing == group.tests else "some"
    return "open" if group.undecided or not group.tests else "none"


def name_of(group: QuantumClass) -> str:
    return f"{'Q' if len(group.classes) == 1 else 'S'}({', '.join(group.classes)})"


def picture(groups: Sequence[QuantumClass]) -> Markup:
    names = list(dict.fromkeys(name for group in groups for name in group.classes))
    radius = 0 if len(names) == 1 else max(80, 7 * len(names) + 50)
    start = math.pi if len(names) == 2 else -math.pi / 2
    vertices = {name: _Vertex(start + math.tau * k / len(names), radius) for k, name in enumerate(names)}
    # Failing edges are drawn last, on top.
    edges = sorted((group for group in groups if len(group.classes) == 2), key=lambda one: one.failing > 0)
    bases = {group.classes[0]: group for group in groups if len(group.classes) == 1}
    is_level = len(names) <= _LEVEL_LABELS
    is_marked = sum(state_of(edge) != "none" for edge in edges) <= _MARKED_EDGES
    shapes = [_edge(edge, vertices, is_marked=is_marked) for edge in edges]
    for name, vertex in vertices.items():
        shapes += [_vertex(vertex, bases.get(name)), _label(name, vertex, is_level=is_level)]
    room = _LETTER * min(max(map(len, names)), _LONGEST_NAME)
    heights = [vertex.at()[1] for vertex in vertices.values()]
    margin = _LABEL + (22 if is_level else room)
    top, half = min(heights) - margin, radius + _LABEL + room
    box = [round(number) for number in (-half, top, 2 * half, max(heights) + margin - top)]
    about = {"role": "img", "aria-label": "Pairing graph; the table of quantum classes has the same facts"}
    return tag("svg", *shapes, viewBox=" ".join(map(str, box)), width=box[2], class_="graph", **about)


def legend() -> Markup:
    def entry(state: str) -> Markup:
        sample = tag("g", tag("line", x1=0, y1=10, x2=64, y2=10), *_badge(32, 10, state, 8), class_=state)
        return tag("span", tag("svg", sample, width=64, height=20), STATES[state][1])

    about = "A vertex is a class's basis inputs, a loop the pairs within it, an edge the pairs across two."
    return tag("figcaption", tag("div", *map(entry, STATES), class_="legend"), about)


def _edge(group: QuantumClass, vertices: dict[str, _Vertex], *, is_marked: bool) -> Markup:
    first, second = (vertices[name] for name in group.classes)
    if first is second:
        x, y = first.at(_VERTEX + _LOOP - 4)
        line = tag("circle", cx=x, cy=y, r=_LOOP + 2, class_="loop")
        x, y = first.at(_VERTEX + 2 * _LOOP)
    else:
        (x1, y1), (x2, y2) = first.at(), second.at()
        line = tag("line", x1=x1, y1=y1, x2=x2, y2=y2)
        # Near one end, where fewer edges cross.
        x, y = round(x1 + 0.28 * (x2 - x1), 1), round(y1 + 0.28 * (y2 - y1), 1)
    state = state_of(group)
    badge = _badge(x, y, state, 8) if is_marked and state != "none" else ()
    return tag("g", _tip(group), line, *badge, class_=state)


def _vertex(vertex: _Vertex, group: QuantumClass | None) -> Markup:
    if group is None:
        return tag("g", *_badge(*vertex.at(), "open", _VERTEX), class_="open")
    return tag("g", _tip(group), *_badge(*vertex.at(), state_of(group), _VERTEX), class_=state_of(group))


def _badge(x: float, y: float, state: str, size: int) -> Iterator[Markup]:
    yield tag("circle", cx=x, cy=y, r=size, class_="badge")
    yield tag("text", STATES[state][0], x=x, y=y, class_="symbol")


def _tip(group: QuantumClass) -> Markup:
    return tag("title", f"{name_of(group)}: {group.failing:,} of {group.tests:,} fail")


def _label(name: str, vertex: _Vertex, *, is_level: bool) -> Markup:
    short = name if len(name) <= _LONGEST_NAME else name[: _LONGEST_NAME - 1] + "…"
    across = math.cos(vertex.turn)
    is_centred = is_level and abs(across) < 0.2
    x, y = vertex.at(_LABEL + (8 if is_centred else 0))
    tilt = 0 if is_level else math.degrees(vertex.turn) + (180 if across < 0 else 0)
    anchor = {"text-anchor": "middle" if is_centred else "end" if across < 0 else "start"}
    return tag("text", short, x=x, y=y, transform=f"rotate({tilt:.0f} {x} {y})", **anchor)


def interval(group: QuantumClass, tolerated: float) -> Markup:
    """A phase estimate and its interval on an axis from -pi to pi, over the band of tolerated errors."""

    def place(radians: float) -> float:
        return round(100 + 96 * radians / math.pi, 1)

    assert group.interval is not None and group.phase_error is not None
    low, high = group.interval
    shapes = [
        tag(
            "rect", x=place(-tolerated), y=0, width=round(place(tolerated) - place(-tolerated), 1), height=18
        ),
        tag("path", d="M4 9H196M4 5V13M100 0V18M196 5V13", class_="axis"),
    ]
    # Angles wrap round, so an interval that leaves one end of the axis comes back at the other.
    for shift in (-math.tau, 0, math.tau):
        start, end = max(low + shift, -math.pi), min(high + shift, math.pi)
        shapes += [tag("path", d=f"M{place(start)} 9H{place(end)}", class_="span")] if start < end else []
    shapes.append(
        tag("path", d=f"M{place(math.remainder(group.phase_error, math.tau))} 2V16", class_="estimate")
    )
    return tag("svg", *shapes, width=200, height=18, class_=f"interval {state_of(group)}")
