"""`pickenv compile`: fill the kernel cache ahead of time."""

from typing import Annotated

import typer

from pickenv.experiments.cli.options import Jobs, Settings, parse_names, parse_settings
from pickenv.experiments.reports import terminal


def compile_kernels(
    targets: Annotated[
        list[str] | None, typer.Argument(metavar="TARGET", help="[default: every scenario]")
    ] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Compile these, and not the policies of the default table."),
    ] = None,
    settings: Settings = None,
    jobs: Jobs = 1,
) -> None:
    """Compile ahead of time, for container images and cluster jobs."""
    from pickenv.compiled.cache import cache_folder, require_writable_cache
    from pickenv.experiments.precompile import compile_all
    from pickenv.experiments.processes.workers import Workers
    from pickenv.scenarios import SCENARIOS

    require_writable_cache()
    names = list(dict.fromkeys(targets or SCENARIOS))
    compile_all(names, parse_settings(settings), parse_names(policies), Workers(jobs))
    terminal.say(f"The kernels of {', '.join(names)} are in {cache_folder()}.")
