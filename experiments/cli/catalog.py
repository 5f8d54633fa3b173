"""`pickenv list`: name the scenarios and the policies."""

import inspect

from pickenv.experiments.reports import terminal

OTHER_POLICIES = [
    ("agent", "The trained agent that ships for the scenario."),
    ("steered", "anneal with learned prices, where they ship for the scenario."),
    ("sb3", "In same-day, a shipped agent that Stable-Baselines3's PPO trained."),
    ("DIR", "The agent that pickenv train saved in this folder."),
    ("my_file.py:name", "Your own function or class: an agent (obs, info), or a heuristic (simulator)."),
    ("model.zip", "A saved Stable-Baselines3 model. Loading it runs pickle."),
    ("students/", 'For bench: each .py file in this folder, by the "policy" that it defines.'),
]


def catalog() -> None:
    """Name the scenarios and the policies."""
    from pickenv.baselines import CATALOG
    from pickenv.scenarios import SCENARIOS

    scenarios = [
        (name, scenario.env_id, (inspect.getdoc(scenario) or "").partition("\n\n")[0].replace("\n", " "))
        for name, scenario in SCENARIOS.items()
    ]
    policies = [(name, method.summary) for name, method in CATALOG.items() if not method.dispatch]
    rules = [(name, method.summary) for name, method in CATALOG.items() if method.dispatch]
    for headings, rows in (
        (("scenario", "environment", "what it is"), scenarios),
        (("policy", "what it does"), policies + OTHER_POLICIES),
        (("dispatch rule", "what it does"), rules),
    ):
        terminal.print_definitions(headings, rows)
        terminal.say()
    terminal.explain(
        "A file or a folder of instances is a target too. A policy's settings follow colons, and its "
        "dispatch rule follows a plus: NAME:KEY=VALUE+RULE."
    )
