"""Results as JUnit XML, which CI systems show as a list of tests."""

from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from rastercli.core.errors import printable
from rastercli.core.files import write_whole
from rastercli.golden.result import Result, Status
from rastercli.golden.wording import details, headline

_ELEMENTS = {
    Status.FAILED: "failure",
    Status.MISSING: "failure",
    Status.ERROR: "error",
    Status.UNUSED: "skipped",
}


def write_junit(
    path: Path, title: str, results: Sequence[Result], notes: Sequence[str] = ()
) -> None:
    kinds = [_ELEMENTS.get(result.status) for result in results]
    totals = {
        "name": title,
        "tests": str(len(results)),
        "failures": str(kinds.count("failure")),
        "errors": str(kinds.count("error")),
        "time": f"{sum(result.seconds for result in results):.3f}",
    }
    root = ElementTree.Element("testsuites", totals)
    suite = ElementTree.SubElement(root, "testsuite", totals, skipped=str(kinds.count("skipped")))
    suite.extend([_test_case(title, result) for result in results])
    if notes:
        ElementTree.SubElement(suite, "system-err").text = "\n".join(map(printable, notes))
    ElementTree.indent(root)
    with write_whole(path) as file:
        file.write(ElementTree.tostring(root, encoding="utf-8", xml_declaration=True) + b"\n")


def _test_case(title: str, result: Result) -> ElementTree.Element:
    # XML 1.0 has no way to hold control characters, so `printable` spells them out.
    case = ElementTree.Element(
        "testcase", classname=title, name=printable(result.name), time=f"{result.seconds:.3f}"
    )
    message = printable(headline(result))
    if kind := _ELEMENTS.get(result.status):
        outcome = ElementTree.SubElement(case, kind, message=message)
        if kind != "skipped":
            outcome.set("type", " ".join(result.broken_limits) or result.status.value)
            outcome.text = "\n".join([message, *map(printable, details(result))])
    if result.warnings:
        ElementTree.SubElement(case, "system-err").text = "\n".join(map(printable, result.warnings))
    return case
