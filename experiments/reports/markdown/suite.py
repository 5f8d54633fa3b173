"""Who plays where, and on how many seeds. A new baseline of the catalog joins every table by itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pickenv import targets
from pickenv.agents import storage
from pickenv.baselines import CATALOG
from pickenv.experiments.bench.tasks import EPISODES
from pickenv.experiments.policies.resolve import SHIPPED
from pickenv.model import Instance
from pickenv.scenarios import Scenario

FLAGSHIP = "fulfillment"
QUICK_SEEDS = 3
COMPARED = Path("agents/compared")  # a folder for each further agent of the flagship

# The flagship's agent is to beat these, each with the best of its dispatch rules.
RIVALS = ("esd", "gavnd", "time-window", "dga", "tuned")
# These build plans, and do not improve them.
CONSTRUCTIVE = (
    *("random", "single", "fcfs", "edd", "savings", "dga", "dga:stop=goal", "rdga", "esd", "medd"),
    *("earliest-finish", "random-batching", "pick-and-route", "pick-and-route:starts=1", "tuned"),
)


@dataclass(frozen=True)
class Event:
    """A scenario with its settings, and for each policy how many seeds it plays, from 0 on."""

    target: str
    seeds: Mapping[str, int]
    settings: Mapping[str, object] = field(default_factory=dict)
    thinker: str = ""  # the agent with thinking time
    paper: str = ""  # the method of the scenario's paper
    reference: str = ""  # what distances are measured to
    left_out: Mapping[str, Sequence[str]] = field(default_factory=dict)  # policies, by the reason

    def scenario(self) -> Scenario:
        return targets.load(self.target, **self.settings)


def is_agent(policy: str) -> bool:
    return policy.partition(":")[0] == SHIPPED


def agent_folder(target: str, policy: str) -> Path | None:
    if is_agent(policy):
        return storage.SHIPPED / target
    return Path(policy) if Path(policy).parent == COMPARED else None


def picking_of(policy: str) -> str:
    """A policy's name without its dispatch rule."""
    return policy.partition("+")[0]


def at_home() -> list[Event]:
    """Each scenario with its default settings."""
    no_fleet = {"there are no vehicles": ["pick-and-route", "uncoordinated"]}
    all_known = {"all is known, so it is `anneal`": ["hindsight"]}
    too_large = {"the instances are too large for a proof": ["milp"]}
    online = "it needs all orders in advance"
    return [
        _whole_catalog(
            FLAGSHIP,
            {
                EPISODES: "anneal tuned+anneal agent:think=8",
                50: "esd+anneal dga+anneal time-window+anneal gavnd+anneal gavnd vnd swap insert",
                20: "hindsight ils ga multi-start staged-ga tuned+savings",
                10: "tuned+pyvrp pick-and-route",
            },
            {online: ["milp", "uncoordinated"]},
            reference="hindsight",
        ),
        _whole_catalog(
            "store-picking",
            {50: "gavnd anneal agent:think=1000 ga multi-start swap staged-ga", 20: "insert", 6: "ils"},
            no_fleet | all_known | too_large,
            paper="gavnd",
            reference="anneal",
        ),
        _whole_catalog(
            "wave-picking",
            {20: "ils anneal agent:think=1000 ga multi-start swap insert staged-ga", 10: "gavnd"},
            no_fleet | all_known | too_large,
            paper="ils",
            reference="anneal",
        ),
        _whole_catalog(
            "online-batching",
            {
                50: "agent:think=16 savings esd medd earliest-finish",
                20: "anneal",
                6: "vnd ga staged-ga hindsight",
            },
            no_fleet
            | {online: ["milp"], "too slow on 600 orders": ["gavnd", "multi-start", "swap", "insert", "ils"]},
            paper="time-window",
            reference="hindsight",
        ),
        _whole_catalog(
            "pick-and-deliver",
            {
                EPISODES: "pick-and-route:starts=1 agent:think=1000 tuned+savings",
                50: "tuned+anneal tuned+pyvrp",
            },
            all_known | {"it refuses working limits": ["staged-ga"]},
            paper="milp",
            reference="milp",
        ),
        _whole_catalog(
            "mixed-shelves",
            {EPISODES: "dga:stop=goal", 20: "anneal agent:think=100"},
            {},
            paper="dga:stop=goal",
            reference="anneal",
        ),
    ]


def away() -> list[Event]:
    """Conditions that no agent was trained in."""

    def event(target: str, seeds: int, searched: int = 0, **settings: object) -> Event:
        rule = "dga:stop=goal" if target == "mixed-shelves" else "tuned"
        searches = {"anneal": searched} if searched else {}
        return Event(target, {SHIPPED: seeds, rule: seeds, **searches}, settings)

    return [
        event(FLAGSHIP, EPISODES, 20, size="small"),
        event(FLAGSHIP, EPISODES, size="large"),
        event(FLAGSHIP, EPISODES, 20, demand=0.8),
        event(FLAGSHIP, EPISODES, 20, demand=1.2),
        event(FLAGSHIP, EPISODES, 20, noise=0.2),
        *(event("store-picking", EPISODES, orders=orders) for orders in (40, 80)),
        *(event("wave-picking", EPISODES, orders=orders) for orders in (40, 100)),
        *(event("online-batching", EPISODES, demand=demand) for demand in (0.8, 1.2)),
        event("pick-and-deliver", EPISODES, orders=20),
        event("mixed-shelves", 10, size="medium"),
    ]


def trained() -> list[Event]:
    """The flagship's agent beside those of other training seeds and trainers."""
    others = sorted(card.parent.as_posix() for card in COMPARED.glob(f"*/{storage.CARD}"))
    return [Event(FLAGSHIP, dict.fromkeys(["tuned", SHIPPED, *others], EPISODES))]


def quick(events: Sequence[Event]) -> list[Event]:
    """The flagship's agent and two rules on a few seeds: enough to see that the command runs."""
    kept = (SHIPPED, "edd", "tuned")
    return [
        replace(event, seeds={policy: QUICK_SEEDS for policy in kept if policy in event.seeds})
        for event in events
        if event.target == FLAGSHIP
    ]


def _whole_catalog(
    target: str,
    tiers: Mapping[int, str],
    left_out: Mapping[str, Sequence[str]],
    *,
    reference: str,
    paper: str = "",
) -> Event:
    """`tiers` names slow policies, and those that the catalog lacks, by their number of seeds."""
    instance, unfit = targets.load(target).draw(0), {name for names in left_out.values() for name in names}
    entries = [entry for entry in CATALOG.values() if type(instance) in entry.sources]
    names = [entry.name for entry in entries if not entry.dispatch and entry.name not in unfit]
    if isinstance(instance, Instance) and instance.fleet:
        names += [f"tuned{entry.name}" for entry in entries if entry.dispatch and entry.name != "+tuned"]
    seeds = dict.fromkeys([SHIPPED, *names], EPISODES)
    seeds |= {name: count for count, tier in tiers.items() for name in tier.split()}
    thinker = next(name for name in seeds if is_agent(name) and name != SHIPPED)
    return Event(target, seeds, {}, thinker, paper, reference, left_out)
