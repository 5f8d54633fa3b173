"""Training the price network to imitate `hindsight`, with a Fenchel-Young loss (Berthet et al. 2020).

First `hindsight` plans many days. Each epoch of such a plan is an example: the waiting requests, and which
of them leave. The search then solves an example at the network's prices plus noise. The loss's gradient for
a price is whether the request leaves in that solution, minus whether it does in the example.

`hindsight` can afford to wait more than a policy that does not know the future. So a last stage raises all
prices by the offset that does best on the validation days.
"""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from itertools import count, pairwise
from pathlib import Path
from statistics import fmean

import numpy as np
from msgspec.structs import replace

from pickenv.agents.card import Checkpoint, Training
from pickenv.agents.steered.waves import model
from pickenv.agents.steered.waves.features import NAMES, describe
from pickenv.agents.steered.waves.model import Layers, PricedDispatch, PriceNetwork, forward
from pickenv.agents.training import validation
from pickenv.agents.training.trainers import Budget, thread_pool
from pickenv.baselines import tuned
from pickenv.baselines.core.method import Method, SolveContext
from pickenv.baselines.core.running import play
from pickenv.baselines.waves.hindsight import plan_day
from pickenv.baselines.waves.rules import Greedy
from pickenv.compiled import Floats, Table
from pickenv.compiled.random import derive
from pickenv.errors import InputError
from pickenv.model import Instance
from pickenv.scenarios import Scenario
from pickenv.sim import Resource, Simulator
from pickenv.waves import search
from pickenv.waves.epoch import Epoch
from pickenv.waves.routes import Routes, Site


@dataclass(frozen=True)
class Hyperparameters:
    """The settings of the training. The saved file records them under these names."""

    hindsight_moves: int = 200  # for each request
    planning: float = 0.7  # the share of a budget in minutes that goes to planning days
    hidden: int = 32
    passes: int = 16  # over all examples
    minibatch: int = 8  # examples
    moves: int = 1_000  # of the search, on one example
    heat: float = 0.6
    noise: float = 0.3  # the standard deviation of a price's perturbation, in the epoch's unit
    learning_rate: float = 5e-3  # of Adam; it falls linearly to zero
    validation_days: int = 12


HYPERPARAMETERS = Hyperparameters()
OFFSETS = (0.0, 0.1, 0.2, 0.3)  # that are tried, in the epoch's unit


@dataclass
class Example:
    """One epoch of a day that `hindsight` has planned."""

    site: Site
    requests: Table  # they can only leave now, and those that must go have an infinite price
    features: Floats
    unit: float
    leaves: Floats  # 1 for each request that `hindsight` sends now
    routes: list[list[int]] = field(default_factory=list)  # the search's last solution, to start from


def train(
    scenario: Scenario, folder: Path, budget: Budget, training: Training, watch: Callable[..., object]
) -> PriceNetwork:
    """Plan days until the budget is used, fit the network to them, and save it. A step is one day.

    `watch` is called now and then with the share of the budget that is used, the steps and the training.
    """
    hyper, split = HYPERPARAMETERS, validation.split(scenario)
    seeds = split.seeds[: min(hyper.validation_days, budget.steps or hyper.validation_days)]
    recipe = {f"steered.{key}": value for key, value in asdict(hyper).items()}
    training = replace(training, recipe=recipe, validation=f"{len(seeds)} validation days")

    with thread_pool(lambda: lambda function, *arguments: function(*arguments), hyper.minibatch) as run_all:

        def validate(policy: Method) -> float:
            return fmean(run_all((_cost, policy, split.validation.draw(seed), seed) for seed in seeds))

        level = validate(Greedy())
        training = replace(
            training, levels={"greedy": level}, checkpoints=(Checkpoint(0, 0.0, level, "start"),)
        )
        budget.started += budget.seconds()
        examples: list[Example] = []
        while budget.spent(0, hyper.planning if budget.minutes else 1.0) < 1:
            numbers = range(budget.steps_taken, min(budget.steps_taken + 4, budget.steps or 2**63))
            day_seeds = [derive("steered", training.seed, number) for number in numbers]
            for day in run_all((demonstrate, split.training.draw(seed), seed) for seed in day_seeds):
                examples += day
            budget.steps_taken += len(numbers)
            watch(budget.spent() * (1.0 if budget.minutes else hyper.planning), budget.steps_taken, training)
        if not examples:
            raise InputError("no request of these days could wait, so there is nothing to learn.")
        imitated = fit(examples, training.seed, run_all)
        costs = [validate(PricedDispatch(layers=_shifted(imitated, offset))) for offset in OFFSETS]
        layers = _shifted(imitated, _best_offset(costs))
        steps, seconds = budget.steps_taken, round(budget.seconds(), 1)
        last = Checkpoint(steps, seconds, validate(PricedDispatch(layers=layers)), "steered")

    checkpoints = (*training.checkpoints, Checkpoint(steps, seconds, costs[0], "imitation"), last)
    training = replace(training, checkpoints=checkpoints, finished=True)
    network = PriceNetwork(training=training, layers=[layer.round(5).tolist() for layer in layers])
    model.save(network, folder)
    validation.draw_curve(training, folder)
    watch(1.0, budget.steps_taken, training)
    return network


def demonstrate(instance: Instance, seed: int) -> list[Example]:
    """Let `hindsight` plan a day, and return an example for each epoch in which some request could wait."""
    simulator = Simulator(instance)
    plan = plan_day(simulator, seed, HYPERPARAMETERS.hindsight_moves * len(instance.orders), None)
    random = np.random.default_rng(derive("features", seed))
    examples = []
    while not simulator.done:
        epoch = Epoch(simulator)
        trips = [trip for trip in plan.trips if trip.start == epoch.now]
        if described := not epoch.must_go.all() and describe(epoch, random, model.SAMPLES):
            leaves = np.isin(epoch.orders, [order for trip in trips for order in trip.orders]).astype(float)
            features, unit = described
            examples.append(
                Example(epoch.site, epoch.leaving_now(np.zeros(len(leaves))), features, unit, leaves)
            )
        for trip in trips:
            simulator.commit(Resource("vehicle", trip.vehicle), trip.orders)
        simulator.wait()
    return examples


def fit(examples: list[Example], seed: int, run_all: Callable[..., list[Layers]]) -> Layers:
    """Minimize the loss by Adam, and return the network's layers. `run_all` maps calls over threads."""
    hyper = HYPERPARAMETERS
    random = np.random.default_rng(derive("network", seed))
    sizes = pairwise((len(NAMES), hyper.hidden, hyper.hidden, 1))
    layers = [random.normal(0, 0.5 / math.sqrt(inputs), (inputs + 1, outputs)) for inputs, outputs in sizes]
    layers[-1][-1] = 0.7  # a request costs about one unit, some of it for the drive to the depot
    means, squares = ([np.zeros_like(layer) for layer in layers] for _ in range(2))
    minibatches = [
        minibatch
        for _ in range(hyper.passes)
        for minibatch in np.array_split(
            random.permutation(len(examples)), math.ceil(len(examples) / hyper.minibatch)
        )
    ]
    for update, minibatch in zip(count(1), minibatches):
        gradients = run_all(
            (_gradient, layers, examples[at], derive(seed, update, at)) for at in minibatch.tolist()
        )
        rate = hyper.learning_rate * (1 - (update - 1) / len(minibatches))
        for layer, mean, square, *parts in zip(layers, means, squares, *gradients, strict=True):
            gradient = np.mean(parts, axis=0)
            mean += 0.1 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            layer -= rate * mean / (np.sqrt(square / (1 - 0.99**update)) + 1e-8)
    return layers


def _gradient(layers: Layers, example: Example, seed: int) -> Layers:
    """Return the gradient of one example's loss, for one draw of the noise."""
    hyper = HYPERPARAMETERS
    outputs = forward(layers, example.features)
    noise = np.random.default_rng(seed).normal(0, hyper.noise, len(example.leaves))
    requests = example.requests.copy()
    requests["price"] += example.unit * np.maximum(outputs[-1][:, 0] + noise, 0.0)
    example.routes = search.solve(
        Routes(example.site, requests, seed), hyper.moves, example.routes, hyper.heat
    )
    leaves = np.zeros(len(requests))
    leaves[[stop for route in example.routes for stop in route]] = 1

    # Backpropagation. `error` is the gradient for a layer's sums.
    error = (leaves - example.leaves)[:, None]
    gradients: Layers = []
    for layer, inputs in zip(layers[::-1], outputs[-2::-1], strict=True):
        gradients.insert(0, np.vstack((inputs.T @ error, error.sum(axis=0))))
        error = (error @ layer[:-1].T) * (1 - inputs**2)
    return gradients


def _shifted(layers: Layers, offset: float) -> Layers:
    """Return the network whose prices are all higher by this offset."""
    last = layers[-1].copy()
    last[-1] += offset
    return [*layers[:-1], last]


def _best_offset(costs: list[float]) -> float:
    """Return the lowest point of a parabola through the costs at `OFFSETS`, which smooths their noise."""
    offsets = np.linspace(OFFSETS[0], OFFSETS[-1], 31)
    return float(offsets[np.polyval(np.polyfit(OFFSETS, costs, 2), offsets).argmin()])


def _cost(policy: Method, instance: Instance, seed: int) -> float:
    simulator = Simulator(instance)
    play([policy], simulator, SolveContext(seed, None, tuned.Fit()))
    return simulator.cost
