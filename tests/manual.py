"""The manual's pages, taken apart for the tests that keep them true."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
FILES = [
    ROOT / "README.md",
    ROOT / "CONTRIBUTING.md",
    ROOT / "examples" / "README.md",
    *sorted((ROOT / "docs").rglob("*.md")),
]
PAGES = {file.relative_to(ROOT).as_posix(): file.read_text(encoding="utf-8") for file in FILES}
FENCE = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")


def blocks(text, *languages):
    return [code for language, code in FENCE.findall(text) if language in languages]


def new_files(text):
    """The files that a page has its reader write. Each is named by the first line of a block."""
    return set(re.findall(r"(?m)^```python\n# (\S+\.py)$", text))


def prose(text):
    return FENCE.sub("", text)


def quoted(text):
    """What stands between backticks, outside blocks of code."""
    return [" ".join(code.split()) for code in re.findall(r"`([^`]+)`", prose(text))]


def anchors(text):
    """Those that GitHub makes of the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(text))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def table(text, heading):
    """The rows of the one table whose header starts with these cells, each as a list of its cells."""
    [rows] = re.findall(rf"(?m)^{re.escape(heading)}.*\n\|[-:|]+\n((?:\|.*\n)+)", text)
    return [[cell.strip() for cell in row[1:-1].split(" | ")] for row in rows.splitlines()]
