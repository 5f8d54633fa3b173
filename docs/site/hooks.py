"""MkDocs hooks that build the site from pages which also read well in the repository.

A page may link to any file of the repository, and the site shows that file as a page under `source/`.
"""

import posixpath
import re
import shutil
import tempfile
from pathlib import Path

from mkdocs.plugins import event_priority
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[2]
LAYERS = ("baselines", "agents", "experiments")
RELATIVE_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
PACKAGE_COPY = tempfile.TemporaryDirectory()


@event_priority(100)  # before mkdocstrings reads its settings
def on_config(config):
    """Give mkdocstrings a copy of the package with the layers inside it, as they are when installed."""
    package = Path(PACKAGE_COPY.name) / "pickenv"
    shutil.rmtree(package, ignore_errors=True)
    shutil.copytree(ROOT / "pickenv", package)
    for layer in LAYERS:
        shutil.copytree(ROOT / layer, package / layer)
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [PACKAGE_COPY.name]


def on_files(files, config):
    """Add a page for each file outside `docs/` that a page links to."""
    unread = [repository_path(file.src_uri) for file in files.documentation_pages()]
    while unread:
        page = unread.pop()
        for link in RELATIVE_LINK.findall(as_markdown(page)):
            path = resolve(page, link)
            if (ROOT / path).is_file() and site_path(path) not in files.src_uris:
                files.append(File.generated(config, site_path(path), content=as_markdown(path)))
                if path.endswith(".md"):
                    unread.append(path)


def on_page_markdown(markdown, page, **_):
    """Point a page's links at the site's pages. MkDocs warns of those that lead nowhere."""
    here = page.file.src_uri
    origin = repository_path(here)
    if not origin.endswith(".md"):
        return markdown

    def relink(match):
        target = site_path(resolve(origin, match[0]))
        return posixpath.relpath(target, posixpath.dirname(here) or ".")

    return RELATIVE_LINK.sub(relink, as_markdown(origin))


def resolve(page, link):
    """Return the path, from the repository's root, that a page's link leads to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(page), link))


def site_path(path):
    """Return where a file of the repository stands in the site."""
    if path == "CONTRIBUTING.md":
        return "contributing.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return f"source/{path.removesuffix('.md')}.md"


def repository_path(page):
    """Return the file of the repository that a page of the site shows."""
    if page == "contributing.md":
        return "CONTRIBUTING.md"
    if not page.startswith("source/"):
        return f"docs/{page}"
    path = page.removeprefix("source/")
    return path if (ROOT / path).exists() else path.removesuffix(".md")


def as_markdown(path):
    """Return a Markdown file as it is, and any other file as one block of code."""
    text = (ROOT / path).read_text(encoding="utf-8")
    if path.endswith(".md"):
        return text
    language = "python" if path.endswith(".py") else "text"
    return f"# {path}\n\n````{language}\n{text}````\n"
