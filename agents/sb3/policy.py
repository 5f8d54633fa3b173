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

from pickenv.agents.card import FeatureNames
from pickenv.agents.network import ROLES, Network, Shape
from pickenv.envs.features import Features
from pickenv.errors import InputError

ILLEGAL = -1e8  # the logit of an illegal action
INITIAL_BIAS = -1.0  # of action 0, since an untrained agent that often waits builds up a huge backlog
CRITIC_UNITS = 64


class SlotPolicy(MaskableActorCriticPolicy):
    """A policy for MaskablePPO that scores every slot with the same weights.

    Use it as `MaskablePPO(SlotPolicy, env, policy_kwargs={"features": env.features})`.

    Args:
        *arguments: The spaces and the learning rate's schedule, which MaskablePPO passes.
        features: The environment's `features`, which say how an observation is laid out.
        hidden: The number of units in each hidden layer of the actor.
        hints: The number of further features at the end of an observation, which only the critic reads.
        **keywords: Further keywords of `MaskableActorCriticPolicy`, such as `optimizer_kwargs`.
    """

    def __init__(
        self, *arguments: Any, features: Features, hidden: int = 32, hints: int = 0, **keywords: Any
    ) -> None:
        self.features, self.hints = features, hints
        self.shape = FeatureNames.of(features).shape(hidden)
        super().__init__(*arguments, **keywords)

    def network(self) -> Network:
        """Return a copy of the actor that kernels can run."""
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
        """Return an action for each observation, with the state's value and the action's log-probability."""
        log_probs, values = self._log_probs_and_values(obs, action_masks)
        actions = log_probs.argmax(1) if deterministic else log_probs.exp().multinomial(1)[:, 0]
        return actions, values, log_probs.gather(1, actions[:, None])[:, 0]

    def evaluate_actions(
        self, obs: Tensor, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return the states' values, the log-probabilities of these actions, and the entropies."""
        log_probs, values = self._log_probs_and_values(obs, action_masks)
        return values, log_probs.gather(1, actions[:, None])[:, 0], -(log_probs.softmax(1) * log_probs).sum(1)

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        """Return the distribution over the legal actions, for each observation."""
        return self.action_dist.proba_distribution(self._log_probs_and_values(obs, action_masks)[0])

    def predict_values(self, obs: Any) -> Tensor:
        """Return the critic's value of each observation."""
        return self._values(obs, self._encode(obs))

    def log_probs(self, obs: Tensor, masks: Any) -> Tensor:
        """Return the log-probability of every action, for each observation."""
        return self._log_probs(obs, masks, self._encode(obs))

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

    def _log_probs_and_values(self, obs: Tensor, masks: Any) -> tuple[Tensor, Tensor]:
        encodings = self._encode(obs)
        return self._log_probs(obs, masks, encodings), self._values(obs, encodings)

    def _log_probs(self, obs: Tensor, masks: Any, encodings: list["_Encoding"]) -> Tensor:
        logits = obs.new_full((len(obs), int(self.action_dist.action_dim)), ILLEGAL)  # type: ignore[attr-defined]
        for actor, rows, cells, embeddings, summary in encodings:
            logits[cells] = actor["take"](actor["mix"](embeddings).relu_()).squeeze(1)
            logits[rows, 0] = actor["close"](actor["survey"](summary).relu_()).squeeze(1)
        if masks is not None:
            legal = torch.as_tensor(masks, dtype=torch.bool, device=obs.device).reshape(logits.shape)
            logits = torch.where(legal, logits, ILLEGAL)
        return logits.log_softmax(1)

    def _encode(self, obs: Tensor) -> list["_Encoding"]:
        """Embed the filled slots, for each role that has observations."""
        overall = obs[:, : self.shape.overall]
        slots = obs[:, self.shape.overall : obs.shape[1] - self.hints].reshape(len(obs), -1, self.shape.slot)
        present = slots[:, :, 0]
        if (present * (1 - present)).any():
            raise InputError(
                "SlotPolicy reads the flag `present` of each slot, which is not 0 or 1 here. The "
                "observations are scaled already, so use VecNormalize(env, norm_obs=False)."
            )
        is_vehicle = self.shape.is_vehicle(overall)
        encodings = []
        for actor, offered in zip(self.actors, (~is_vehicle, is_vehicle), strict=True):
            rows = offered.nonzero()[:, 0]
            if len(rows):
                own = overall.index_select(0, rows)
                filled = present.index_select(0, rows) != 0
                owners, places = filled.nonzero(as_tuple=True)
                cells = rows.index_select(0, owners)
                inputs = torch.cat([own.index_select(0, owners), slots[cells, places]], 1)
                embeddings = actor["embed"](inputs).relu_()
                total = embeddings.new_zeros(len(rows), embeddings.shape[1]).index_add_(0, owners, embeddings)
                summary = torch.cat([own, total / filled.sum(1, keepdim=True).clamp(min=1)], 1)
                encodings.append(_Encoding(actor, rows, (cells, places + 1), embeddings, summary))
        return encodings

    def _values(self, obs: Tensor, encodings: list["_Encoding"]) -> Tensor:
        rows = torch.cat([each.rows for each in encodings])
        # The critic's gradient is the larger by far, and would drown the actor's in a shared layer.
        summaries = torch.cat([each.summary.detach() for each in encodings])
        hints = obs[:, obs.shape[1] - self.hints :].index_select(0, rows)
        return obs.new_zeros(len(obs), 1).index_copy_(0, rows, self.critic(torch.cat([summaries, hints], 1)))


class _Encoding(NamedTuple):
    actor: Any
    rows: Tensor  # the observations in which this actor's role decides
    cells: tuple[Tensor, Tensor]  # the observation and the action of each filled slot
    embeddings: Tensor  # of these slots
    summary: Tensor  # for each row: the global features and the mean of its embeddings


def save_state(policy: SlotPolicy) -> dict[str, np.ndarray]:
    """Return the parameters and the optimizer's state as plain arrays, so that resuming needs no pickle."""
    return {
        f"{name}.{part}": tensor.numpy(force=True).copy()
        for name, parameter in policy.named_parameters()
        for part, tensor in {"value": parameter, **policy.optimizer.state.get(parameter, {})}.items()
    }


@torch.no_grad()
def restore_state(policy: SlotPolicy, state: dict[str, np.ndarray]) -> None:
    """Set the parameters and Adam's moments to what `save_state` returned."""
    for name, parameter in policy.named_parameters():
        parameter.copy_(torch.tensor(state[f"{name}.value"]))
        if f"{name}.step" in state:  # a role that never decides has had no gradient
            for part in ("step", "exp_avg", "exp_avg_sq"):
                policy.optimizer.state[parameter][part] = torch.tensor(state[f"{name}.{part}"])


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit torch to one thread: the matrices are too small for more, and results then repeat exactly."""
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
    nn.init.constant_(layers["close"].bias, INITIAL_BIAS)
    return nn.ModuleDict(layers)


def _linear(inputs: int, outputs: int, gain: float = 1.0) -> nn.Linear:
    layer = nn.Linear(inputs, outputs)
    nn.init.orthogonal_(layer.weight, gain)
    nn.init.zeros_(layer.bias)
    return layer


def _with_bias(layer: nn.Linear) -> Any:
    return torch.cat([layer.weight.T, layer.bias[None]]).numpy(force=True)
