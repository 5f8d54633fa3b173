"""The baselines by name. A method's module is imported when it is first asked for."""

import importlib.util
from dataclasses import dataclass
from typing import Any

from pickenv.baselines.tuned import fitted_settings
from pickenv.errors import InputError
from pickenv.model import Instance
from pickenv.problems import MODELS
from pickenv.scenarios import Scenario
from pickenv.scenarios.dispatch_waves import Waves
from pickenv.shelves import ShelfInstance
from pickenv.targets import Recorded

ANY = ("*",)
STORES = ("same-day", "fulfillment")
ONLINE = ("online-batching",)
WAVE = ("wave-picking",)
MOONS = ("pick-and-deliver",)
SHELVES = ("dga", "dga:stop=goal", "rdga")  # the default table of mixed shelves
WAVES = ("lazy", "random", "greedy")  # and that of dispatch waves


@dataclass(frozen=True)
class Entry:
    """One baseline: its name, where its code is, and how it is listed."""

    name: str  # a dispatch rule's starts with a plus
    source: str  # "module.Class", within this package; empty if it does not pick or deliver
    summary: str
    tables: tuple[str, ...] = ()  # the scenarios whose default table shows it
    reference: bool = False  # it shows what is within reach of a policy that knows the future
    shelves: str = ""  # the source of its method for mixed shelves
    clairvoyant: bool = False  # it knows the future, so no real system could run it

    @property
    def dispatch(self) -> bool:
        """Whether it is a dispatch rule."""
        return self.name.startswith("+")

    @property
    def for_waves(self) -> bool:
        """Whether it only plays dispatch waves."""
        return self.source.startswith("waves.")

    @property
    def sources(self) -> dict[type, str]:
        """For each model that it applies to."""
        return {model: at for model, at in ((Instance, self.source), (ShelfInstance, self.shelves)) if at}

    def load(self, model: type = Instance) -> Any:
        """Import and return its class for this type of instance."""
        if model not in self.sources:
            own = MODELS[next(iter(self.sources))].title
            others = ", ".join([name for name, entry in CATALOG.items() if model in entry.sources][:6])
            raise InputError(
                f'policy "{self.name}" is for {own}, not for {MODELS[model].title}; try {others}.'
            )
        module, _, name = self.sources[model].rpartition(".")
        return getattr(importlib.import_module(f"{__package__}.{module}"), name)


_ENTRIES = (
    Entry(
        "random",
        "rules.Random",
        "Adds a random order, or closes the load, with equal chances.",
        ANY,
        shelves="dga.Random",
    ),
    Entry("single", "rules.Single", "No batching: the most urgent order, alone."),
    Entry("fcfs", "rules.Fcfs", "First come, first served, until the next order does not fit.", ANY),
    Entry("edd", "rules.Edd", "Earliest due date: the most urgent orders that fit.", ANY),
    Entry("savings", "savings.Savings", "Merges the batches that save the most walking.", ANY),
    Entry(
        "dga",
        "rules.Dga",
        "The order that adds the least distance an item (Zalando 2024).",
        ANY,
        shelves="dga.Dga",
    ),
    Entry("rdga", "", "Random orders, with the nearest copies (Zalando 2024).", shelves="dga.Rdga"),
    Entry("esd", "esd.Esd", "Earliest start date (Mou 2022).", ANY),
    Entry("medd", "medd.Medd", "Random batches, by earliest due date (Mou 2022).", ("store-picking",)),
    Entry("vnd", "vnd.Vnd", "Variable neighborhood descent from esd (Mou 2022).", ("store-picking",)),
    Entry("ga", "ga.Ga", "An elitist genetic algorithm (Mou 2022).", ("store-picking",)),
    Entry(
        "gavnd", "gavnd.Gavnd", "The genetic algorithm, with a descent from each child (Mou 2022).", STORES
    ),
    Entry(
        "earliest-finish",
        "earliest_finish.EarliestFinish",
        "By due date, to who ends first (Coruzzolo).",
        WAVE,
    ),
    Entry("multi-start", "multi_start.MultiStart", "The best of many random sequences (Coruzzolo).", WAVE),
    Entry("swap", "swap.Swap", "Swaps orders, by first improvement (Coruzzolo).", WAVE),
    Entry("insert", "insert.Insert", "Moves orders, by best improvement (Coruzzolo).", WAVE),
    Entry("ils", "ils.Ils", "Iterated local search (Coruzzolo)."),
    Entry(
        "time-window",
        "time_window.TimeWindow",
        "Min-max batches, window by window (Wan 2023).",
        ONLINE + STORES,
    ),
    Entry(
        "random-batching",
        "random_batching.RandomBatching",
        "Full batches of random orders (Wan 2023).",
        ONLINE,
    ),
    Entry(
        "staged-ga",
        "staged_ga.StagedGa",
        "Three genetic stages that know all arrivals (Wan).",
        clairvoyant=True,
    ),
    Entry("pick-and-route", "pick_and_route.PickAndRoute", "Inserts orders in tours, within windows.", MOONS),
    Entry("uncoordinated", "uncoordinated.Uncoordinated", "Optimal picking, then optimal routing (Moons)."),
    Entry("tuned", "rules.Tuned", "A greedy rule whose weights were fitted on training instances.", ANY),
    Entry(
        "anneal",
        "anneal.methods.Anneal",
        "Our own search; online, it replans on what has arrived.",
        shelves="anneal.shelves.Anneal",
    ),
    Entry(
        "lookahead", "lookahead.Lookahead", "anneal on several sampled futures, following their consensus."
    ),
    Entry("greedy", "waves.rules.Greedy", "In dispatch waves, every request leaves at once."),
    Entry("lazy", "waves.rules.Lazy", "In dispatch waves, only the requests that must go leave."),
    Entry("icd", "waves.icd.Icd", "Iterative conditional dispatch, on sampled waves (Lan 2024)."),
    Entry(
        "hindsight",
        "anneal.methods.Hindsight",
        "anneal, shown all orders in advance.",
        reference=True,
        clairvoyant=True,
    ),
    Entry("milp", "exact.policy.Milp", "The exact model that fits the instance, solved by HiGHS."),
    Entry("+tuned", "rules.TunedDispatch", "The default: a greedy rule with fitted weights."),
    Entry("+first-ready", "rules.FirstReady", "The orders that were picked first."),
    Entry("+earliest-due", "rules.EarliestDue", "The most urgent orders."),
    Entry("+nearest", "rules.Nearest", "The most urgent order, then those nearest to the trip's stops."),
    Entry("+savings", "dispatch.Savings", "Clarke and Wright's merges, within windows and limits."),
    Entry("+pyvrp", "dispatch.PyVrp", "Replans all trips with PyVRP's local search."),
    Entry("+anneal", "anneal.methods.AnnealTrips", "Replans all trips with our own search."),
    Entry("+random", "rules.RandomDispatch", "Random orders, in trips of random length."),
)
CATALOG = {entry.name: entry for entry in _ENTRIES}


def defaults(scenario: Scenario) -> list[str]:
    """The baselines of a scenario's default table, with fitted settings too where those matter."""
    if scenario.model is ShelfInstance:
        return list(SHELVES)
    if isinstance(scenario, Waves):
        return list(WAVES)
    if only_dispatches(scenario):
        planners = ["savings", "pyvrp"] if importlib.util.find_spec("pyvrp") else ["savings"]
        fleet = scenario.draw(0).fleet
        # A greedy rule does not look ahead, and strands orders that have hard windows.
        return planners if fleet and fleet.hard_windows else ["earliest-due", "nearest", *planners]
    names = [name for name, entry in CATALOG.items() if entry.tables == ANY or scenario.name in entry.tables]
    return names + [
        name for name in fitted_settings().get(scenario.name, ()) if name.partition(":")[0] in names
    ]


def only_dispatches(scenario: Scenario) -> bool:
    """Whether none of its instances has pickers."""
    if isinstance(scenario, Waves):
        return True
    instances = scenario.instances if isinstance(scenario, Recorded) else ()
    return bool(instances) and all(isinstance(each, Instance) and not each.pickers for each in instances)
