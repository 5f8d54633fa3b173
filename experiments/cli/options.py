"""The options that several commands share, and their checks."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from pickenv.errors import InputError
from pickenv.experiments.reports import terminal

FLAGSHIP = "fulfillment"
FAILED = 1
BAD_INPUT = 2
INTERRUPTED = 130

Target = Annotated[str, typer.Argument(metavar="TARGET", help="A scenario's name, a file or a folder.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a parameter of the target. May be repeated."),
]
Routing = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="s-shape, return, midpoint, largest-gap, combined, optimal or nearest."
    ),
]
PickLists = Annotated[
    Path | None, typer.Option(metavar="FILE.csv", help="Also write a row for each pick, in walking order.")
]
Jobs = Annotated[int, typer.Option(metavar="J", help="Processes to work in.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Work on the Dask cluster with this scheduler.")
]
Force = Annotated[bool, typer.Option("--force", help="Discard what is at the outputs, and start again.")]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop a search after this long in an episode.")
]


def parse_settings(pairs: list[str] | None, routing: str | None = None) -> dict[str, str]:
    """Return the keywords for `targets.load` that `--set` and `--routing` stand for."""
    settings: dict[str, str] = {}
    for pair in [*(pairs or ()), *(() if routing is None else [f"routing={routing}"])]:
        key, equals, value = (part.strip() for part in pair.partition("="))
        key = key.replace("-", "_")
        if not (key and equals):
            raise InputError(f'--set is "{pair}"; expected KEY=VALUE, such as size=small.')
        if settings.setdefault(key, value) != value:
            raise InputError(f'{key} is set to both "{settings[key]}" and "{value}"; give one.')
    return settings


def parse_names(lists: list[str] | None) -> list[str]:
    """Return the names in an option that may be repeated, and may list several with commas."""
    return [name.strip() for listed in lists or () for name in listed.split(",") if name.strip()]


@contextmanager
def resumable(out: Path | None, force: bool = False) -> Iterator[None]:
    """Turn Ctrl-C into an exit with a line that says how to resume."""
    try:
        yield
    except KeyboardInterrupt:
        if out is not None:
            command = "the same command without --force" if force else "the same command"
            terminal.complain(f"interrupted; {command} finishes {out}.")
        raise typer.Exit(INTERRUPTED) from None


def require_output(out: Path | None, inputs: Iterable[str]) -> None:
    """Refuse, before any work, an `--out` that cannot be written or that is one of the command's inputs."""
    from pickenv.formats import recognise, sources_of
    from pickenv.formats.text import require_writable

    if out is None:
        return
    require_writable(out)
    read = (file.resolve() for name in inputs for file in sources_of(Path(name)))
    if out.is_file() and (recognise(out) or out.resolve() in read):
        raise InputError(f"{out} is an input, which --out would overwrite; choose another name.")


def require_pick_lists(out: Path | None, instance: object, inputs: Iterable[str]) -> None:
    """Refuse, before any work, a `--pick-lists` that cannot be written for this instance."""
    from pickenv.formats import pick_lists

    if out is None:
        return
    if out.suffix.lower() != pick_lists.SUFFIX:
        raise InputError(f"--pick-lists is {out}; expected a name that ends in {pick_lists.SUFFIX}.")
    pick_lists.require_picking(instance)
    require_output(out, inputs)
