"""JUnit XML, for CI servers. Inconclusive is an error there, because a skipped test shows as green."""

from collections.abc import Iterable, Iterator
from xml.etree import ElementTree

from qasmcheck.model.findings import Verdict
from qasmcheck.model.notation import visible
from qasmcheck.project.result import CheckResult
from qasmcheck.report import summary, text

_TAGS = {
    Verdict.PASS: "system-out",
    Verdict.FAIL: "failure",
    Verdict.ERROR: "error",
    Verdict.INCONCLUSIVE: "error",
}


def render(results: Iterable[CheckResult]) -> Iterator[str]:
    cases = [_case(result) for result in results]
    counts = {f"{tag}s": str(sum(case[0].tag == tag for case in cases)) for tag in ("failure", "error")}
    totals = {"name": "qasmcheck", "tests": str(len(cases)), **counts}
    root = ElementTree.Element("testsuites", totals)
    ElementTree.SubElement(root, "testsuite", totals, skipped="0").extend(cases)
    ElementTree.indent(root)
    # ASCII with character references is the same document in any locale.
    yield '<?xml version="1.0" encoding="UTF-8"?>\n' + ElementTree.tostring(root, "us-ascii").decode()


def _case(result: CheckResult) -> ElementTree.Element:
    file = visible(result.file)
    case = ElementTree.Element(
        "testcase", classname=f"qasmcheck.{result.command}", name=file or "qasmcheck", file=file
    )
    details = {} if result else {"type": str(result.verdict), "message": summary.headline(result)}
    ElementTree.SubElement(case, _TAGS[result.verdict], details).text = text.block(result)
    return case
