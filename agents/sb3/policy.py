"""The network of `network.py` in torch, with a critic, as a policy for MaskablePPO."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
import torch
from sb3_contrib.common.maskable.distributions import MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from pickenv.agents.card import Names
from pickenv.agents.network import ROLES, Network, Shape
from pickenv.envs.features import Features

NEVER = -1e8  # the score of an action that is not legal
RELUCTANCE = -1.0  # the first score of action 0: an untrained agent that often waits drowns in orders
CRITIC_UNITS = 64


class SlotPolicy(MaskableActorCriticPolicy):
    """Scores every slot with the same weights. It takes the environment's `features` as a policy keyword.

    `hints` says how many further numbers end the observation. Only the critic reads them.
    """

    def __init__(
        self, *arguments: Any, features: Features, hidden: int = 32, hints: int = 0, **keywords: Any
    ) -> None:
        self.features, self.shape, self.hints = features, Names.of(features).shape(hidden), hints
        super().__init__(*arguments, **keywords)

    def network(self) -> Network:
        """A copy of the actor for the kernels."""
        layers = {
            name: np.stack([_with_bias(actor[name]) for actor in self.actors]) for name in self.shape.layers()
        }
        return Network(**self.shape._asdict(), **layers)

    @torch.no_grad()
    def adopt(self, network: Network) -> None:
        """Make the actor a copy of this network."""
        for name in self.shape.layers():
            for actor, layer in zip(self.actors, torch.tensor(getattr(network, name)), strict=True):
                actor[name].weight.copy_(layer[:-1].T)
                actor[name].bias.copy_(layer[-1])

    def forward(
        self, obs: Tensor, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        odds, values = self._assess(obs, action_masks)
        actions = odds.argmax(1) if deterministic else odds.exp().multinomial(1)[:, 0]
        return actions, values, odds.gather(1, actions[:, None])[:, 0]

    def evaluate_actions(
        self, obs: Tensor, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        odds, values = self._assess(obs, action_masks)
        return values, odds.gather(1, actions[:, None])[:, 0], -(odds.softmax(1) * odds).sum(1)

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        return self.action_dist.proba_distribution(self._assess(obs, action_masks)[0])

    def predict_values(self, obs: Any) -> Tensor:
        return self._values(obs, list(self._encode(obs)))

    def log_odds(self, obs: Tensor, masks: Any) -> Tensor:
        """The logarithm of each action's chance."""
        return self._odds(obs, masks, list(self._encode(obs)))

    def _build(self, lr_schedule: Schedule) -> None:
        shape = self.shape
        self.actors: Any = nn.ModuleList(_actor(shape) for _ in ROLES)
        self.critic = nn.Sequential(
            _linear(shape.overall + shape.hidden + self.hints, CRITIC_UNITS),
            nn.ReLU(inplace=True),
            _linear(CRITIC_UNITS, CRITIC_UNITS),
            nn.ReLU(inplace=True),
            _linear(CRITIC_UNITS, 1),
        )
        settings: dict[str, Any] = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def _get_constructor_parameters(self) -> dict[str, Any]:
        own = {"features": self.features, "hidden": self.shape.hidden, "hints": self.hints}
        return super()._get_constructor_parameters() | own

    def _assess(self, obs: Tensor, masks: Any) -> tuple[Tensor, Tensor]:
        encodings = list(self._encode(obs))
        return self._odds(obs, masks, encodings), self._values(obs, encodings)

    def _odds(self, obs: Tensor, masks: Any, encodings: list["_Encoding"]) -> Tensor:
        scores = obs.new_full((len(obs), int(self.action_dist.action_dim)), NEVER)  # type: ignore[attr-defined]
        for actor, rows, cells, codes, summary in encodings:
            scores[cells] = actor["take"](actor["mix"](codes).relu_()).squeeze(1)
            scores[rows, 0] = actor["close"](actor["survey"](summary).relu_()).squeeze(1)
        if masks is not None:
            legal = torch.as_tensor(masks, dtype=torch.bool, device=obs.device).reshape(scores.shape)
            scores = torch.where(legal, scores, NEVER)
        return scores.log_softmax(1)

    def _encode(self, obs: Tensor) -> Iterator["_Encoding"]:
        """The observations of each role in turn. Absent slots are never computed."""
        overall = obs[:, : self.shape.overall]
        slots = obs[:, self.shape.overall : obs.shape[1] - self.hints].reshape(len(obs), -1, self.shape.slot)
        present, is_vehicle = slots[:, :, 0] != 0, self.shape.is_vehicle(overall)
        for actor, offered in zip(self.actors, (~is_vehicle, is_vehicle), strict=True):
            if len(rows := offered.nonzero()[:, 0]):
                own, shown = overall.index_select(0, rows), present.index_select(0, rows)
                owners, places = shown.nonzero(as_tuple=True)
                cells = rows.index_select(0, owners)
                codes = actor["embed"](
                    torch.cat([own.index_select(0, owners), slots[cells, places]], 1)
                ).relu_()
                total = codes.new_zeros(len(rows), codes.shape[1]).index_add_(0, owners, codes)
                summary = torch.cat([own, total / shown.sum(1, keepdim=True).clamp(min=1)], 1)
                yield _Encoding(actor, rows, (cells, places + 1), codes, summary)

    def _values(self, obs: Tensor, encodings: list["_Encoding"]) -> Tensor:
        rows = torch.cat([each.rows for each in encodings])
        # The critic's gradient is the larger by far, and would drown the actor's in a shared layer.
        summaries = torch.cat([each.summary.detach() for each in encodings])
        hints = obs[:, obs.shape[1] - self.hints :].index_select(0, rows)
        return obs.new_zeros(len(obs), 1).index_copy_(0, rows, self.critic(torch.cat([summaries, hints], 1)))


class _Encoding(NamedTuple):
    actor: Any
    rows: Tensor  # the observations that offer this actor's role
    cells: tuple[Tensor, Tensor]  # the observation and the action of each present slot
    codes: Tensor  # of these slots
    summary: Tensor  # for each row: the overall features and the mean of its codes


@contextmanager
def one_thread() -> Iterator[None]:
    """The matrices are too small to share, and one thread repeats exactly."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def _actor(shape: Shape) -> nn.ModuleDict:
    layers = {
        name: _linear(inputs - 1, outputs, gain=0.01 if outputs == 1 else 1.0)
        for name, (_, inputs, outputs) in shape.layers().items()
    }
    nn.init.constant_(layers["close"].bias, RELUCTANCE)
    return nn.ModuleDict(layers)


def _linear(inputs: int, outputs: int, gain: float = 1.0) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.orthogonal_(layer.weight, gain)
    nn.init.zeros_(layer.bias)
    return layer


def _with_bias(layer: nn.Linear) -> Any:
    return torch.cat([layer.weight.T, layer.bias[None]]).numpy(force=True)
