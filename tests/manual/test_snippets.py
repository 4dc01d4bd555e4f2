"""The manual's snippets, run in order. A `text` block is what the block before it prints.

Each column that a `cypher` block returns must hold something in some row, so a no or an empty result fails.
Only `reason` may be null throughout, as it is for a yes.
"""

import doctest
import re
import shlex
import warnings
from importlib import import_module
from pathlib import Path

import pytest

from lscr_neo4j import LscrWarning
from lscr_neo4j.store.annotations import SHOW
from tests.support.servers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`(?P<file>[^`\n]+)`:\n\n)?```(?P<language>\w+)\n(?P<code>.*?)```", re.DOTALL)
RECIPES = re.split(r"\n### ", (ROOT / "docs/recipes.md").read_text("utf-8"))
EXAMPLES = re.split(r"\n## ", (ROOT / "docs/examples.md").read_text("utf-8"))[1:]
WITH_EXAMPLES = [
    ".".join(file.relative_to(ROOT).with_suffix("").parts)
    for file in sorted((ROOT / "lscr_neo4j").rglob("*.py"))
    if ">>> " in file.read_text("utf-8")
]


@pytest.fixture
def follow(db, run, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def shell(line):
        program, *arguments = shlex.split(line, comments=True)
        if program == "make":
            assert re.search(rf"^{arguments[0]}:", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
            return ""
        done = run(*arguments)
        assert (program, done.returncode) == ("lscr", 0), done.stderr
        assert "Warning" not in done.stderr
        return done.stdout

    def blocks(text):
        names = {}
        found = list(BLOCK.finditer(text))
        assert found
        try:
            run_all(found, names)
        finally:
            if "kg" in names:
                names["kg"].close()

    def run_all(found, names):
        printed = None
        for file, language, code in (block.groups() for block in found):
            if language in ("csv", "turtle"):
                Path(file).write_text(code, "utf-8")
            elif language == "sh":
                printed = "".join(map(shell, code.splitlines()))
            elif language == "python":
                with warnings.catch_warnings(action="error", category=LscrWarning):
                    exec(code, names)
                printed = capsys.readouterr().out
            elif language == "cypher":
                rows = db(code)
                assert bool(rows) == ("RETURN" in code), code
                printed = "\n".join(" ".join(map(str, row)) for row in rows)
                for column in set(rows[0].keys()) - {"reason"} if rows else ():
                    assert any(row[column] not in (None, []) and row[column] is not False for row in rows), column
            else:
                assert language == "text"
                assert re.fullmatch(re.escape(code.strip()).replace("…", ".*"), printed.strip(), re.DOTALL), printed

    return blocks


def test_the_readme(demo, follow):
    follow((ROOT / "README.md").read_text("utf-8"))


def test_loading(db, follow):
    follow((ROOT / "docs/loading.md").read_text("utf-8"))


def test_rdf(db, follow):
    follow((ROOT / "docs/rdf.md").read_text("utf-8"))


def test_the_tutorial(db, follow):
    follow((ROOT / "docs/tutorial.md").read_text("utf-8"))
    assert db.dump() == db.users_dump() and Path("case-17.html").exists()


@pytest.mark.parametrize(
    "page", ["answers.md", "best.md", "options.md", "reference.md", "routes.md", "running.md", "sets.md", "reports.md"]
)
def test_a_page_on_the_demo_graph(demo, follow, page):
    follow((ROOT / "docs" / page).read_text("utf-8"))


@pytest.mark.parametrize("recipe", RECIPES[1:], ids=lambda text: text.partition("\n")[0])
def test_a_recipe(recipe, follow):
    follow(RECIPES[0] + recipe)


@pytest.mark.parametrize("module", WITH_EXAMPLES)
def test_the_examples_in_the_docstrings(demo, kg, follow, module):
    result = doctest.testmod(import_module(module), extraglobs={"kg": kg})
    assert result.attempted and not result.failed


def test_showing_an_annotation(demo, follow):
    page = (ROOT / "docs/annotations.md").read_text("utf-8")
    follow(page)
    assert SHOW.replace("$name", "'case-17'") in page


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda text: text.partition("\n")[0])
def test_a_worked_example(example, follow, data):
    name = re.search(r"lscr load ([\w-]+)/", example)[1]
    Path(name).symlink_to(data(name))
    follow(example)


def test_no_other_page_has_a_snippet():
    with_snippets = {page.name for page in PAGES if BLOCK.search(page.read_text("utf-8"))}
    assert with_snippets == {
        "README.md",
        "tutorial.md",
        "answers.md",
        "best.md",
        "rdf.md",
        "annotations.md",
        "examples.md",
        "loading.md",
        "options.md",
        "reference.md",
        "routes.md",
        "running.md",
        "recipes.md",
        "sets.md",
        "reports.md",
    }


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
