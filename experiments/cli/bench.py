"""`pickenv bench`: compare policies on the same instances."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from pickenv.errors import InputError
from pickenv.experiments.cli.options import (
    FAILED,
    FLAGSHIP,
    Cluster,
    Force,
    Jobs,
    Routing,
    Settings,
    TimeLimit,
    parse_names,
    parse_settings,
    require_output,
    resumable,
)
from pickenv.experiments.reports import terminal


def bench(
    context: typer.Context,
    targets: Annotated[
        list[str] | None,
        typer.Argument(metavar="TARGET", help=f"Scenarios, files or folders.  [default: {FLAGSHIP}]"),
    ] = None,
    policies: Annotated[
        list[str] | None,
        typer.Option(
            metavar="A,B",
            help="Names from pickenv list, my_file.py:name, or a folder of .py files that each define "
            '"policy".  [default: the usual ones for the target]',
        ),
    ] = None,
    episodes: Annotated[
        int | None, typer.Option(metavar="N", help="Seeds to play.  [default: 200, or 1 for each file]")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="The first seed.")] = 0,
    time_limit: TimeLimit = None,
    timeout: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Fail a policy file that takes longer over an episode.  [default: 30, or --time-limit + 10]",
        ),
    ] = None,
    jobs: Jobs = 1,
    cluster: Cluster = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Save a CSV row an episode. The same command finishes the rest."),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="PAGE", help="Write the tables and charts as one offline HTML file."),
    ] = None,
    force: Force = False,
    settings: Settings = None,
    routing: Routing = None,
) -> None:
    """Compare policies on the same instances.

    Policy files are code, and run with your rights. Each gets a process of its own, so one that raises, hangs
    or crashes fails only its own row. That is no sandbox: run only files that you trust.
    """
    from pickenv.experiments.bench import output, playing
    from pickenv.experiments.bench.benchmark import make_benchmarks, print_tables
    from pickenv.experiments.processes.workers import Workers

    changes = parse_settings(settings, routing)
    names = parse_names(policies)
    if policies and not names:
        raise InputError("--policies is empty; expected names such as edd,tuned.")
    code = [name.partition(".py:")[0] + ".py" if ".py:" in name else name for name in names]
    require_output(out, [*(targets or ()), *changes.values(), *code])
    if report is not None:
        _require_page(report, out, force)
    workers = Workers(jobs, cluster)
    benchmarks = make_benchmarks(targets or [FLAGSHIP], changes, names, episodes, seed, time_limit, timeout)
    tasks = [task for benchmark in benchmarks for task in benchmark.tasks]
    for benchmark in benchmarks:
        benchmark.print_warnings()

    with resumable(out, force), output.saving_rows(out, tasks, changes, force=force) as (played, add):
        kept = len(played)
        playing.run(tasks, workers, played, add)
    rows = playing.in_order(tasks, played)
    print_tables(benchmarks, rows)
    if out is not None:
        earlier = f", {kept:,} of them from an earlier run" if kept else ""
        terminal.say(f"Wrote {terminal.counted(len(rows), 'row')} to {out}{earlier}.")
    if report is not None:
        from pickenv.experiments.reports.html.report import save_report

        save_report(report, benchmarks, rows, _command_line(context))
        terminal.say(f"Wrote the report to {report}.")
    if not all(row.feasible for row in rows):
        raise typer.Exit(FAILED)


def _require_page(report: Path, out: Path | None, force: bool) -> None:
    """Refuse a bad `--report`. No input is HTML, so the ending also keeps it from overwriting one."""
    from pickenv.formats.text import peek, require_writable

    require_writable(report)
    if report.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"--report is {report}; expected a name that ends in .html.")
    if out is not None and out.resolve() == report.resolve():
        raise InputError(f"--out and --report are both {report}; give each its own file.")
    if not force and report.is_file() and (start := peek(report)) and "<title>pickenv" not in start:
        raise InputError(f"{report} is no report of pickenv's; choose another name, or add --force.")


def _command_line(context: typer.Context) -> str:
    """Return a command line that repeats this run."""
    words = ["pickenv", "bench"]
    for parameter in context.command.params:
        value = context.params.get(parameter.name or "")
        if value is None or value == parameter.default:
            continue
        flag = [name for name in parameter.opts if name.startswith("--")][:1]
        for each in value if isinstance(value, list | tuple) else [value]:
            words += flag if each is True else [*flag, str(each)]
    return shlex.join(words)
