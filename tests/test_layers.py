"""Imports point down the table in docs/architecture.md, and never form a cycle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "qasmcheck"


def layers():
    table = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    rows = [
        re.findall(r"`(\w+)(?:/|\.py)`", line.split("|")[1])
        for line in table.splitlines()
        if line.startswith("| `")
    ]
    return {"__init__": -1, "__main__": -1} | {name: depth for depth, row in enumerate(rows) for name in row}


def imports():
    """For each top-level module or package, the others that it imports anywhere in its code."""
    graph = {}
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        found = graph.setdefault(part, set())
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            names = (
                [alias.name for alias in node.names] if isinstance(node, ast.Import | ast.ImportFrom) else []
            )
            if isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                names = [f"{node.module}.{name}" for name in names]
            found |= {name.split(".")[1] for name in names if name.startswith("qasmcheck.")} - {part}
    return {part: found & graph.keys() for part, found in graph.items()}


def test_every_module_has_a_layer():
    assert imports().keys() == layers().keys()


def test_imports_point_down():
    depth = layers()
    assert [
        (part, other) for part, found in imports().items() for other in found if depth[other] < depth[part]
    ] == []


def test_no_cycles_within_a_layer():
    graph = imports()
    assert set(TopologicalSorter(graph).static_order()) == graph.keys()
