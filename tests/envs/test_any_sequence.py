"""No sequence of calls on the public objects crashes, or picks an order twice. `make bounds` runs it too."""

import copy
import pickle
from contextlib import suppress

import gymnasium as gym
import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

import pickenv
from pickenv import IllegalMove, InputError, Simulator, baselines
from pickenv.envs import PickEnv, PickVectorEnv
from pickenv.sim import Resource

SMALL = pickenv.load("fulfillment", orders=8)
DAYS = [pickenv.load("store-picking", orders=orders).draw(0) for orders in (3, 40)] + [SMALL.draw(0)]
SOURCES = [SMALL, pickenv.load("fulfillment", orders=8, noise=0.3), pickenv.load(DAYS)]
NUMBERS = st.integers(0, 1000)


def over_read_only_buffers(original):
    """As joblib's workers get it."""
    buffers = []
    data = pickle.dumps(original, protocol=5, buffer_callback=buffers.append)
    return pickle.loads(data, buffers=[bytes(buffer.raw()) for buffer in buffers])


def over_shared_buffers(original):
    buffers = []
    return pickle.loads(pickle.dumps(original, protocol=5, buffer_callback=buffers.append), buffers=buffers)


COPIERS = [
    copy.deepcopy,
    lambda one: pickle.loads(pickle.dumps(one)),
    over_read_only_buffers,
    over_shared_buffers,
]


class AnySequence(RuleBasedStateMachine):
    @initialize(source=st.sampled_from(SOURCES), actions=st.sampled_from(["orders", "rules"]))
    def make(self, source, actions):
        self.envs = PickVectorEnv(2, source, actions=actions)
        self.envs.reset(seed=0)
        self.fork = self.envs.envs[0].simulator.fork(0)
        self.view = self.fork.view()

    def simulator(self, number):
        with suppress(gym.error.ResetNeeded):
            return self.fork if number % 3 == 2 else self.envs.envs[number % 3].simulator
        return self.fork

    @rule(seed=NUMBERS, member=st.sampled_from([0, 1, None]))
    def reset(self, seed, member):
        (self.envs if member is None else self.envs.envs[member]).reset(seed=seed)

    @rule(actions=st.lists(st.integers(-3, 3), min_size=1, max_size=12), member=st.sampled_from([0, 1, None]))
    def step(self, actions, member):
        with suppress(IllegalMove, gym.error.ResetNeeded):
            for action in actions:
                self.envs.step([action] * 2) if member is None else self.envs.envs[member].step(action)

    @rule(
        number=NUMBERS, resource=NUMBERS, size=st.integers(0, 3), role=st.sampled_from(["picker", "vehicle"])
    )
    def commit(self, number, resource, size, role):
        simulator = self.simulator(number)
        view, resource = simulator.view(), Resource(role, resource % 3)
        load = (view.waiting + view.ready)[:size]
        fits = accepted = False
        with suppress(IllegalMove):
            fits = view.fits(resource, load)
        with suppress(IllegalMove):
            simulator.commit(resource, load)
            accepted = True
        assert fits == accepted

    @rule(number=NUMBERS)
    def wait(self, number):
        self.simulator(number).wait()

    @rule(number=NUMBERS, name=st.sampled_from(["edd", "tuned"]))
    def let_a_heuristic_decide(self, number, name):
        if not self.simulator(number).done:
            baselines.heuristic(name)(self.simulator(number))

    @rule(number=NUMBERS)
    def take_a_fork_or_a_view(self, number):
        self.view = self.simulator(number).view()
        self.fork = self.simulator(number).fork(number) if number % 2 else copy.copy(self.simulator(number))

    @rule(copier=st.sampled_from(COPIERS))
    def go_on_with_copies(self, copier):
        self.envs, self.fork, self.view = copier((self.envs, self.fork, self.view))

    @invariant()
    def no_order_is_in_two_loads(self):
        for plan in (self.simulator(number).plan() for number in range(3)):
            for loads in (plan.batches, plan.trips):
                orders = [order for load in loads for order in load.orders]
                assert len(orders) == len(set(orders))

    @invariant()
    def a_view_shows_released_orders(self):
        assert all(self.view.order(index).release <= self.view.now for index in self.view.waiting)


TestAnySequence = AnySequence.TestCase
TestAnySequence.settings = settings(max_examples=60, stateful_step_count=40)


@pytest.mark.parametrize("copier", COPIERS)
@pytest.mark.parametrize("source", [SOURCES[1], "mixed-shelves"])
def test_a_copy_goes_on_as_its_original_does(copier, source):
    envs = PickVectorEnv(2, source)
    envs.reset(seed=0)
    twin = copier(envs)
    played = [[each.step([step % 2, 1])[:2] for step in range(150)] for each in (twin, envs)]
    np.testing.assert_equal(*played)


def test_a_member_that_is_reset_on_its_own_goes_on_in_the_vector():
    envs, alone = PickVectorEnv(2, DAYS[:2]), PickEnv(DAYS[:2])
    envs.reset(seed=0)
    for seed in range(1, 6):
        envs.envs[0].reset(seed=seed), alone.reset(seed=seed)
        np.testing.assert_array_equal(envs.step([1, 1])[0][0], alone.step(1)[0])


@pytest.mark.parametrize("actions", ["orders", "rules"])
def test_a_step_after_a_commit_from_outside_is_refused_until_a_reset(actions):
    envs = PickVectorEnv(1, SMALL, actions=actions)
    [env] = envs.envs
    for stepper, action in ((env, 1), (envs, [1])):
        envs.reset(seed=0)
        env.simulator.commit(env.offered, env.simulator.view().waiting[:1])
        with pytest.raises(IllegalMove, match="changed outside step"):
            stepper.step(action)
        envs.reset(seed=0)
        stepper.step(action)


def test_a_fork_refuses_the_draw_of_another_site():
    instance = pickenv.load("fulfillment", orders=60, routing="optimal").draw(0)
    with pytest.raises(InputError, match="do not suit this instance"):
        Simulator(instance, pickenv.load("online-batching", orders=60).draw).fork(0)
