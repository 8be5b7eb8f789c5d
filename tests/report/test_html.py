import math
from html.parser import HTMLParser
from itertools import combinations_with_replacement
from xml.etree import ElementTree

import pytest

from qasmcheck.model.findings import QuantumClass
from qasmcheck.model.notation import visible
from qasmcheck.report import graph, html
from tests.report import samples
from tests.report.samples import FAILED, HOSTILE, PASSED, result


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.shape, self.text = [], ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.shape.append((tag, *(name for name, _ in attrs)))

    def handle_data(self, data):
        self.text += data


def test_users_text_adds_no_element_or_attribute():
    source = html.page(samples.with_text_everywhere(HOSTILE))
    assert Page(source).shape == Page(html.page(samples.with_text_everywhere("name"))).shape
    assert visible(HOSTILE) in Page(source).text
    assert source.replace("\n", "").isprintable()


def test_the_page_loads_nothing():
    source = html.page(samples.with_text_everywhere("name"))
    assert not {"script", "link", "img", "src", "href"} & {word for tag in Page(source).shape for word in tag}
    assert "url(" not in source and "@import" not in source


def test_failures_come_first():
    words = Page(html.page([PASSED, FAILED])).text
    assert words.index("x=10 y=1") < words.index("all 1,024 inputs")


def test_each_state_of_an_edge_has_a_symbol_of_its_own():
    groups = [
        QuantumClass(("a", "a"), 2, 0),
        QuantumClass(("a", "b"), 2, 1),
        QuantumClass(("b", "c"), 2, 2),
        QuantumClass(("a", "c"), 2, 0, undecided=1),
    ]
    edges = [group for group in ElementTree.fromstring(graph.picture(groups)) if group.findtext("title")]
    assert {edge.findtext("title"): (edge.get("class"), edge.findtext("text")) for edge in edges} == {
        "S(a, a): 0 of 2 fail": ("none", None),
        "S(a, b): 1 of 2 fail": ("some", "~"),
        "S(b, c): 2 of 2 fail": ("all", "✕"),
        "S(a, c): 0 of 2 fail": ("open", "?"),
    }


@pytest.mark.parametrize("size", [1, 2, 3, 7, 40])
def test_every_class_is_a_vertex_inside_the_picture(size):
    names = [f"class_{k}" for k in range(size)]
    groups = [QuantumClass(pair, 1, 0) for pair in combinations_with_replacement(names, 2)]
    picture = ElementTree.fromstring(graph.picture(groups))
    left, top, width, height = map(float, picture.get("viewBox").split())
    labels = picture.findall("text")
    assert [label.text for label in labels] == names
    assert len(picture.findall("g/line")) == math.comb(size, 2)
    assert all(
        0 < float(one.get("x")) - left < width and 0 < float(one.get("y")) - top < height for one in labels
    )


def test_a_noisy_run_shows_estimates_and_intervals_which_wrap_round():
    group = QuantumClass(("a", "b"), 1, 1, phase_error=3.1, interval=(2.9, 3.3))
    failed = result(samples.failure(samples.wrong_phase(0, 3.1), run=samples.run_details(group, noisy=True)))
    assert "+3.10+2.90 to +3.30" in Page(failed._repr_html_()).text
    assert len(ElementTree.fromstring(graph.interval(group, 0.5)).findall("path[@class='span']")) == 2
