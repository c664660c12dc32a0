"""The manual's links lead somewhere, and the source paths that it names exist."""

import re

from conftest import ROOT

PAGES = {page: page.read_text() for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]}
SOURCE_PATH = r"(?<![\w./-])(?:storage|engine|query|tools|tests|bench|docs|\.ci)/[\w./-]*\w"


def prose(page):
    return re.sub(r"^```.*?^```", "", PAGES[page], flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\(([^):]+)\)", prose(page)):
        name, _, anchor = target.partition("#")
        yield (page.parent / name).resolve() if name else page, anchor


def test_links_lead_to_pages_and_headings():
    assert [(page.name, target.name, anchor) for page in PAGES for target, anchor in links(page)
            if not target.exists() or (anchor and anchor not in anchors(target))] == []


def test_every_page_can_be_reached_from_the_readme():
    reached = [ROOT / "README.md"]
    for page in reached:
        reached += {target for target, _ in links(page) if target in PAGES} - set(reached)
    assert set(reached) == set(PAGES)


def test_the_source_paths_that_pages_name_exist():
    assert [(page.name, path) for page, text in PAGES.items()
            for path in re.findall(SOURCE_PATH, text) if not (ROOT / path).exists()] == []


def test_the_pages_that_the_source_names_exist():
    sources = [path for top in ("storage", "engine", "query", "tools", "bench")
               for path in (ROOT / top).rglob("*.[ch]") if "node_modules" not in path.parts]
    assert [(source.name, page) for source in sources
            for page in re.findall(r"docs/[\w/-]+\.md", source.read_text())
            if not (ROOT / page).exists()] == []
