"""The manual's examples run, and its links lead somewhere."""

import ast
import re
from pathlib import Path

import pytest

import rotation_tools

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: str(page.relative_to(ROOT)))
def test_examples_run_and_their_assertions_hold(page):
    code = "\n".join(examples(page))
    assert "assert " in code
    rotation_tools.register()
    try:
        exec(compile(code, str(page), "exec"), {})
    finally:
        rotation_tools.unregister()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = link.partition("#")
        target = page.parent / (path or page.name)
        assert target.exists(), link
        if anchor:
            headings = re.findall(r"^#+ (.+)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings], link


def skips_in_the_source():
    """For each place that skips a target, the codes that it spells out."""
    for path in (ROOT / "addon").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                codes = [keyword.value for keyword in node.keywords if keyword.arg == "code"]
                assert codes or getattr(node.func, "id", "") not in ("Obstacle", "Unsuited"), f"{path}:{node.lineno}"
                yield from (each.value for code in codes for each in ast.walk(code) if isinstance(each, ast.Constant))


def test_every_skip_has_a_code_that_the_reference_lists_once():
    rows = re.findall(r"^\| (`.*?) \|", (ROOT / "docs/reference/skips.md").read_text(encoding="utf-8"), re.MULTILINE)
    listed = [code for row in rows for code in re.findall(r"\w+", row)]
    assert sorted(listed) == sorted(set(skips_in_the_source()))
