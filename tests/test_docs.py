"""Runs the examples in the docstrings, the README and docs/."""

import doctest
import re
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

import kurasync as ks
from kurasync._cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in (ks, ks.plot, ks.paper)
    for name in module.__all__
}

pytestmark = [pytest.mark.large, pytest.mark.usefixtures("folder")]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"))


def failures(text, name):
    test = doctest.DocTestParser().get_doctest(text, {"ks": ks, "np": np}, name, name, 0)
    result = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(test)
    pyplot.close("all")
    return result.failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if ">>>" in PUBLIC[name].__doc__])
def test_docstring_examples(name):
    assert failures(PUBLIC[name].__doc__, name) == 0


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_python_examples(page):
    assert failures("\n".join(blocks(page, "pycon")), page.name) == 0


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_command_examples(page, capsys):
    """Each line shown under a command must start a line that it prints."""
    for example in re.split(r"(?m)^\$ kurasync ", "".join(blocks(page, "console")))[1:]:
        command, *shown = example.splitlines()
        assert main([str(ROOT / w) if w.startswith("docs/") else w for w in command.split()]) == 0
        printed = "\n" + capsys.readouterr().out
        assert [line for line in shown if "\n" + line.removesuffix("...") not in printed] == []


def test_the_api_page_names_everything_and_links_lead_somewhere():
    text = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    assert [name for name in PUBLIC if name.rpartition(".")[2] not in text] == []
    for page in PAGES:
        links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
        assert [link for link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_to_sections_find_their_headings(page):
    def anchors(name):
        text = (page.parent / (name or page.name)).read_text(encoding="utf-8")
        headings = re.findall(r"(?m)^#+ (.*)", text)
        return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}

    links = re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)", page.read_text(encoding="utf-8"))
    assert [(name, anchor) for name, anchor in links if anchor not in anchors(name)] == []
