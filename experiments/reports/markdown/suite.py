"""The experiments of the results page. A new baseline in the catalog joins every table by itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pickenv import targets
from pickenv.agents import storage
from pickenv.agents.steered import model as steered
from pickenv.baselines import CATALOG
from pickenv.baselines.names import method_of
from pickenv.baselines.tuned import fitted_settings
from pickenv.experiments.bench.tasks import EPISODES
from pickenv.experiments.policies.resolve import SHIPPED
from pickenv.model import Instance
from pickenv.scenarios import Scenario

FLAGSHIP, FULFILLMENT = "same-day", "fulfillment"
STEERED = "steered"
FITTED = "anneal:prices=fitted"
QUICK_SEEDS = 3
COMPARED = Path("agents/compared")  # further agents of `fulfillment`, and steered searches of `same-day`


@dataclass(frozen=True)
class Experiment:
    """The policies of one table, and the scenario that they play.

    Attributes:
        target: The scenario's name.
        seeds: For each policy, the number of seeds that it plays, from 0 on.
        settings: The scenario's settings.
        search_agent: The policy that is the shipped agent with search.
        reference: The policy to which all others' gaps are measured.
        left_out: The baselines that do not play, by the reason.
    """

    target: str
    seeds: Mapping[str, int]
    settings: Mapping[str, object] = field(default_factory=dict)
    search_agent: str = ""
    reference: str = ""
    left_out: Mapping[str, Sequence[str]] = field(default_factory=dict)

    def scenario(self) -> Scenario:
        """Load the scenario with its settings."""
        return targets.load(self.target, **self.settings)


def is_agent(policy: str) -> bool:
    """Return whether a policy is the shipped agent, with or without search."""
    return policy.partition(":")[0] == SHIPPED


def is_steered(policy: str) -> bool:
    """Return whether a policy is the shipped steered search, or that of another training seed."""
    return policy == STEERED or policy in _compared(steered.FILE)


def is_learned(policy: str) -> bool:
    """Return whether a policy was trained, and so is no rival of the shipped agent."""
    return is_agent(policy) or is_steered(policy) or policy == storage.SB3


def weights_file(target: str, policy: str) -> Path | None:
    """Return the file with what a policy has learned, or None if it has none."""
    if policy in (STEERED, FITTED):
        return storage.SHIPPED / target / steered.FILE
    if is_steered(policy):
        return Path(policy, steered.FILE)
    folder = agent_folder(target, policy)
    return folder and folder / storage.WEIGHTS


def agent_folder(target: str, policy: str) -> Path | None:
    """Return the folder of a policy's network, or None if it has none."""
    if is_agent(policy):
        return storage.SHIPPED / target
    if policy == storage.SB3:
        return storage.SHIPPED / target / policy
    return Path(policy) if policy in _compared(storage.CARD) else None


def default_settings() -> list[Experiment]:
    """Return an experiment for each scenario, with its default settings and every baseline that suits it."""
    no_fleet = {"there are no vehicles": ["pick-and-route", "uncoordinated"]}
    all_known = {"each equals `anneal` when all orders are known": ["lookahead", "hindsight"]}
    too_large = {"the instances are too large for a proof": ["milp"]}
    too_slow = {"they are too slow on 600 orders": ["gavnd", "multi-start", "swap", "insert", "ils"]}
    slow_online = ["ga", "multi-start", "swap", "insert", "ils", "staged-ga", "pick-and-route", "tuned+pyvrp"]
    online = "all orders must be known in advance"
    return [
        _whole_catalog(
            FLAGSHIP,
            {
                EPISODES: f"anneal {STEERED}",
                30: FITTED,
                20: "gavnd vnd",
                8: "agent:think=8",
                6: "tuned+anneal tuned+savings hindsight lookahead",
            },
            {online: ["milp", "uncoordinated"], "they take too long here": slow_online},
            reference="hindsight",
            more=["time-window:full=1", storage.SB3, *_compared(steered.FILE)],
        ),
        _whole_catalog(
            FULFILLMENT,
            {
                EPISODES: f"anneal {STEERED} {FITTED}",
                50: "tuned+anneal agent:think=8 gavnd vnd swap insert",
                10: "hindsight lookahead gavnd+anneal ils ga multi-start staged-ga tuned+savings",
                6: "tuned+pyvrp pick-and-route",
            },
            {online: ["milp", "uncoordinated"]},
            reference="hindsight",
            more=["time-window:full=1"],
        ),
        _whole_catalog(
            "store-picking",
            {50: "gavnd anneal agent:think=1000 ga multi-start swap staged-ga", 20: "insert", 6: "ils"},
            no_fleet | all_known | too_large,
            reference="anneal",
        ),
        _whole_catalog(
            "wave-picking",
            {20: "ils anneal agent:think=1000 ga multi-start swap insert staged-ga", 10: "gavnd"},
            no_fleet | all_known | too_large,
            reference="anneal",
        ),
        _whole_catalog(
            "online-batching",
            {
                EPISODES: f"anneal {STEERED}",
                20: f"{FITTED} agent:think=16 savings esd medd earliest-finish",
                6: "vnd ga staged-ga hindsight",
                3: "lookahead",
            },
            no_fleet | {online: ["milp"]} | too_slow,
            reference="hindsight",
        ),
        _whole_catalog(
            "pick-and-deliver",
            {
                EPISODES: "pick-and-route:starts=1 agent:think=1000 tuned+savings",
                50: "tuned+anneal tuned+pyvrp",
            },
            all_known | {"it refuses working limits": ["staged-ga"]},
            reference="milp",
        ),
        _whole_catalog(
            "mixed-shelves",
            {EPISODES: "dga:stop=goal", 20: "anneal agent:think=100"},
            {},
            reference="anneal",
        ),
        Experiment(
            "dispatch-waves",
            dict.fromkeys([SHIPPED, STEERED, "greedy", "lazy", "random", "tuned", "hindsight"], 12)
            | dict.fromkeys(["icd", "anneal"], 6),
            reference="hindsight",
        ),
    ]


def unseen_settings() -> list[Experiment]:
    """Return the experiments with settings that no agent was trained in."""

    def experiment(target: str, seeds: int, anneal_seeds: int = 0, **settings: object) -> Experiment:
        rule = "dga:stop=goal" if target == "mixed-shelves" else "tuned"
        searches = dict.fromkeys(("anneal", STEERED), anneal_seeds) if anneal_seeds else {}
        return Experiment(target, {SHIPPED: seeds, rule: seeds, **searches}, settings)

    varied: list[dict[str, Any]] = [{"demand": 0.8}, {"demand": 1.2}, {"noise": 0.2}]
    festival = {SHIPPED: 6, "tuned": 6, "time-window": 2, "time-window:moves=150": 2}
    return [
        experiment(FLAGSHIP, EPISODES, 20, size="small"),
        experiment(FLAGSHIP, 20, 8, size="large"),
        *(experiment(FLAGSHIP, 50, 20, **changes) for changes in varied),
        experiment(FULFILLMENT, EPISODES, 20, size="small"),
        experiment(FULFILLMENT, 20, 8, size="large"),
        *(experiment(FULFILLMENT, EPISODES, 40, **changes) for changes in varied),
        *(experiment("store-picking", EPISODES, orders=orders) for orders in (40, 80)),
        *(experiment("wave-picking", EPISODES, orders=orders) for orders in (40, 100)),
        *(experiment("online-batching", EPISODES, demand=demand) for demand in (0.8, 1.2)),
        Experiment("online-batching", festival, {"size": "day"}),
        experiment("pick-and-deliver", EPISODES, orders=20),
        experiment("mixed-shelves", 10, size="medium"),
    ]


def trainers() -> list[Experiment]:
    """Return the experiment that compares `fulfillment`'s agents of several trainers and seeds."""
    return [Experiment(FULFILLMENT, dict.fromkeys(["tuned", SHIPPED, *_compared(storage.CARD)], EPISODES))]


def quick(experiments: Sequence[Experiment]) -> list[Experiment]:
    """Keep only the flagship's agent and two rules on a few seeds, to see that the command runs."""
    kept = (SHIPPED, "edd", "tuned")
    return [
        replace(experiment, seeds={policy: QUICK_SEEDS for policy in kept if policy in experiment.seeds})
        for experiment in experiments
        if experiment.target == FLAGSHIP
    ]


def _compared(file: str) -> list[str]:
    """Return the folders of `COMPARED` that hold a file of this name."""
    return sorted(found.parent.as_posix() for found in COMPARED.glob(f"*/{file}"))


def _whole_catalog(
    target: str,
    tiers: Mapping[int, str],
    left_out: Mapping[str, Sequence[str]],
    *,
    reference: str,
    more: Sequence[str] = (),
) -> Experiment:
    """Let the whole catalog play. `tiers` lists slow or further policies by their number of seeds.

    The policies in `more` play too, and each method with fitted settings plays as its original does.
    """
    instance = targets.load(target).draw(0)
    unfit = {name for names in left_out.values() for name in names}
    entries = [entry for entry in CATALOG.values() if type(instance) in entry.sources and not entry.for_waves]
    names = [entry.name for entry in entries if not entry.dispatch]
    if isinstance(instance, Instance) and instance.fleet:
        names += [f"tuned{entry.name}" for entry in entries if entry.dispatch and entry.name != "+tuned"]
    names = [name for name in names if name not in unfit]
    seeds = dict.fromkeys([SHIPPED, *names, *more], EPISODES)
    seeds |= {name: count for count, tier in tiers.items() for name in tier.split()}
    seeds |= {name: seeds[method_of(name)] for name in fitted_settings().get(target, ())}
    search_agent = next(name for name in seeds if is_agent(name) and ":think" in name)
    return Experiment(target, seeds, {}, search_agent, reference, left_out)
