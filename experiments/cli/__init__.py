"""The `pickenv` command. Each subcommand is one file here and one line in `COMMANDS`.

A subcommand imports what it needs when it runs, so that help and usage errors come at once.
"""

import io
import sys
from collections.abc import Callable, Sequence

import typer

from pickenv import notices
from pickenv.errors import InputError
from pickenv.experiments.cli import bench, catalog, check, dataset, init, reproduce, show, solve, speed, train
from pickenv.experiments.cli.compile import compile_kernels
from pickenv.experiments.cli.options import BAD_INPUT, FAILED
from pickenv.experiments.reports import terminal
from pickenv.targets import scenario_name

COMMANDS: dict[str, Callable[..., None]] = {
    "bench": bench.bench,
    "solve": solve.solve,
    "check": check.check,
    "show": show.show,
    "train": train.train,
    "dataset": dataset.dataset,
    "init": init.init,
    "reproduce": reproduce.reproduce,
    "speed": speed.speed,
    "compile": compile_kernels,
    "list": catalog.catalog,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a `pickenv` command line in this process.

    Args:
        arguments: The words after `pickenv`, such as `["bench", "--episodes", "10"]`. By default they come
            from `sys.argv`.

    Returns:
        The exit status: 0 for success, 1 if a plan is infeasible or something failed, 2 for bad input, and
        130 after Ctrl-C. An error is printed as one line on standard error, and not raised.
    """
    app = typer.Typer(
        help="Order fulfillment environments: compare policies, train agents, make and check plans.",
        add_completion=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    for name, command in COMMANDS.items():
        app.command(name)(command)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    given = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    given = [scenario_name(word) for word in given]  # an environment's ID stands for its scenario
    try:
        with notices.sent_to(terminal.complain):
            return int(typer.main.get_command(app).main(given, "pickenv", standalone_mode=False) or 0)
    except InputError as error:
        terminal.complain(str(error))
        return BAD_INPUT
    except typer.TyperException as error:
        terminal.complain(" ".join(error.format_message().split()))
        return error.exit_code
    except OSError as error:
        terminal.complain(str(error))
        return FAILED
