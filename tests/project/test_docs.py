"""The manual says what the code does."""

import importlib
import inspect
import re

import pytest

import pickenv
from manual import PAGES, ROOT, anchors, new_files, prose, quoted, table
from pickenv.sim import Simulator

SOURCE_PATH = re.compile(r"(pickenv|baselines|agents|experiments|examples|tests|docs)/[a-z_0-9/.-]*")


def test_all_that_a_heuristic_can_call_has_its_line():
    simulator = Simulator(pickenv.load("fulfillment", orders=3).draw(0))
    for label, thing in {"simulator": simulator, "view": simulator.view()}.items():
        public = {name: getattr(thing, name) for name in dir(thing) if not name.startswith("_")}
        real = set()
        for name, member in public.items():
            if inspect.ismethod(member):
                name += f"({', '.join(inspect.signature(member).parameters)})"
            real.add(name)
        rows = table(PAGES["docs/guides/write-a-policy.md"], f"| `{label}.` |")
        assert {each.replace("=None", "") for names, _ in rows for each in quoted(names)} == real


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_listed_and_its_links_lead_somewhere(name):
    in_the_site = f" {name.removeprefix('docs/')}\n" in (ROOT / "mkdocs.yml").read_text(encoding="utf-8")
    assert in_the_site or not name.startswith("docs/")
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(PAGES[name])):
        file = (ROOT / name).parent / path if path else ROOT / name
        assert file.exists(), path
        assert not anchor or anchor in anchors(file.read_text(encoding="utf-8")), f"{path}#{anchor}"


@pytest.mark.parametrize("name", PAGES)
def test_the_source_files_that_a_page_names_exist(name):
    named = set(filter(SOURCE_PATH.fullmatch, quoted(PAGES[name]))) - new_files(PAGES[name])
    assert [path for path in named if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("name", PAGES)
def test_no_line_is_a_placeholder(name):
    assert re.findall(r"(?m)^[A-Z]+_[A-Z_]+$", prose(PAGES[name])) == []


def test_the_reference_has_every_public_name():
    listed = {line.rpartition(".")[2] for line in re.findall(r"(?m)^::: .*", PAGES["docs/reference/api.md"])}
    for module in ("", ".envs", ".sim", ".baselines", ".agents", ".agents.sb3", ".experiments"):
        assert set(importlib.import_module(f"pickenv{module}").__all__) <= listed


def test_the_citation_is_of_this_version_and_of_the_credited_papers():
    citation = (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\nversion: {pickenv.__version__}\n" in citation
    assert re.findall(r'    title: "(.*)"', citation) == re.findall(
        r"\*(.*?)\*", PAGES["docs/reference/credits.md"]
    )
