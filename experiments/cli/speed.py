"""`pickenv speed`: measure the environments' steps a second."""

from typing import Annotated

import typer

from pickenv.errors import require_choice, require_whole
from pickenv.experiments.reports import terminal


def speed(
    scenarios: Annotated[
        list[str] | None, typer.Argument(metavar="SCENARIO", help="[default: all of them]")
    ] = None,
    steps: Annotated[int, typer.Option(metavar="N", help="Steps of one environment in a round.")] = 50_000,
    repeats: Annotated[int, typer.Option(metavar="R", help="Rounds to take the median of.")] = 3,
) -> None:
    """Measure steps a second, beside CartPole-v1."""
    from pickenv.experiments.speed import REFERENCE_ENV, measure
    from pickenv.scenarios import SCENARIOS

    require_whole("steps", steps, 1_000, 10_000_000)
    require_whole("repeats", repeats, 1, 1_000)
    for name in scenarios or ():
        require_choice("scenario", name, SCENARIOS)
    env_ids = [SCENARIOS[name].env_id for name in dict.fromkeys(scenarios or SCENARIOS)]
    rates = measure(env_ids, steps, repeats)
    rows = []
    for rate in rates:
        ratio = rate.steps_a_second / rates[0].steps_a_second
        figures = [f"{rate.steps_a_second:,.0f}", f"{ratio:.{terminal.decimals(ratio)}f}"]
        rows.append([rate.env_id, rate.interface, *figures])
    terminal.print_table(["environment", "through", "steps/s", "ratio"], rows, labels=2)
    terminal.say()
    terminal.explain(
        f"CPU time on one core, resets and observations too; median of {terminal.counted(repeats, 'round')}. "
        f"Random legal actions, drawn beforehand. The ratio is to {REFERENCE_ENV}. "
        "Two threads are timed by the wall clock, and need two free cores."
    )
