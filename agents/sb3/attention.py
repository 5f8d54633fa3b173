"""An attention policy over entities, for MaskablePPO. It is one file, for you to copy and change.

1. Each row of each table becomes a token, and so do the global facts.
2. Each action asks a query: the global token for action 0, and an order's token for the action that adds it.
3. In each layer, the queries attend to all tokens. Where orders have addresses, a head can prefer near ones.
4. The queries become the logits, as in a pointer network. The critic reads the sums of each table's tokens.

No weight depends on a number of rows, so a trained policy plays any number of orders, pickers and vehicles.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import torch
from gymnasium import spaces
from sb3_contrib.common.maskable.distributions import MaskableDistribution
from sb3_contrib.common.maskable.policies import MaskableActorCriticPolicy
from stable_baselines3.common.type_aliases import Schedule
from torch import Tensor, nn

from pickenv.envs.entities import NEVER
from pickenv.errors import InputError

Batch = Mapping[str, Tensor]

IMPOSSIBLE = -1e8  # the logit of an illegal action
LARGEST_INPUT = 5.0
TYPICAL_ROWS = 16  # divides the sum of a table's tokens


class Tokens(NamedTuple):
    """A batch of sets of tokens. Each tensor is indexed by observation and then by token."""

    vectors: Tensor
    addresses: Tensor  # in spreads from the depot, which is where all but the orders are
    present: Tensor


class Embedding(nn.Module):
    """Turns each row of raw facts into a token. `mean` and `spread` standardize the columns."""

    mean: Tensor
    spread: Tensor

    def __init__(self, columns: int, width: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(columns))
        self.register_buffer("spread", torch.ones(columns))
        self.layers = perceptron(columns, width, width)

    def forward(self, rows: Tensor) -> Tensor:
        """Return a token for each row. Large values are compressed, as by a logarithm."""
        standard = (rows.float() - self.mean) / self.spread
        compressed = standard.sign() * standard.abs().log1p()
        tokens: Tensor = self.layers(compressed.clamp(-LARGEST_INPUT, LARGEST_INPUT))
        return tokens

    def fit(self, rows: Tensor) -> None:
        """Set the mean and spread of each column from a sample of rows, without the values for "never"."""
        finite = rows.double().where(rows.abs() < NEVER, torch.nan)
        mean = finite.nanmean(0)
        spread = (finite - mean).square().nanmean(0).sqrt()
        self.mean.copy_(mean.nan_to_num(NEVER))
        self.spread.copy_(spread.where(spread > 1e-6, 1.0))


class AttentionLayer(nn.Module):
    """Multi-head attention from the queries to the tokens, and then a perceptron. Both are residual."""

    def __init__(self, width: int, heads: int) -> None:
        super().__init__()
        self.heads = heads
        self.query = nn.Linear(width, width)
        self.key_and_value = nn.Linear(width, 2 * width)
        self.output = nn.Linear(width, width)
        self.locality = nn.Parameter(torch.linspace(0, 3, heads))  # how much each head prefers near addresses
        self.perceptron = nn.Sequential(nn.LayerNorm(width), perceptron(width, 2 * width, width))

    def forward(self, queries: Tokens, tokens: Tokens) -> Tokens:
        """Return the new queries."""
        keys, values = map(self._by_head, self.key_and_value(tokens.vectors).chunk(2, -1))
        query = self._by_head(self.query(queries.vectors))
        # A score falls with the squared distance between addresses a and b. Apart from a constant that is
        # the product of (2a, -1) and (b, |b|^2), so a few more dimensions add it to the usual scores.
        a, b = queries.addresses, tokens.addresses
        near_query = (
            torch.cat([2 * a, -a.new_ones(*a.shape[:2], 1)], 2)[:, None] * self.locality[:, None, None]
        )
        near_key = torch.cat([b, b.square().sum(2, keepdim=True)], 2)[:, None].expand(-1, self.heads, -1, -1)
        attended = nn.functional.scaled_dot_product_attention(
            torch.cat([query / query.shape[-1] ** 0.5, near_query], 3),
            torch.cat([keys, near_key], 3),
            nn.functional.pad(values, (0, near_key.shape[3])),
            attn_mask=tokens.present[:, None, None],
            scale=1.0,
        )[..., : values.shape[3]]
        vectors = queries.vectors + self.output(attended.transpose(1, 2).flatten(2))
        return queries._replace(vectors=vectors + self.perceptron(vectors))

    def _by_head(self, vectors: Tensor) -> Tensor:
        return torch.unflatten(vectors, -1, (self.heads, -1)).transpose(1, 2)


class AttentionPolicy(MaskableActorCriticPolicy):
    """A policy for MaskablePPO that reads `observation="entities"`.

    Use it as `MaskablePPO(AttentionPolicy, env, policy_kwargs={"columns": env.columns}, device="cpu")`.

    Args:
        observation_space: The environment's. MaskablePPO passes it.
        *arguments: The action space and the learning rate's schedule, which MaskablePPO passes too.
        columns: The environment's `columns`, which name the columns of each table.
        width: The length of a token.
        heads: The number of attention heads, which must divide `width`.
        layers: The number of attention layers.
        **keywords: Further keywords of `MaskableActorCriticPolicy`, such as `optimizer_kwargs`.

    Raises:
        InputError: If the observations are not entities, or `heads` does not divide `width`.
    """

    takes_any_rows = True  # so `pickenv bench` lets it play with other numbers of pickers and vehicles

    def __init__(
        self,
        observation_space: spaces.Space[Any],
        *arguments: Any,
        columns: Mapping[str, Sequence[Any]],
        width: int = 32,
        heads: int = 2,
        layers: int = 1,
        **keywords: Any,
    ) -> None:
        if not isinstance(observation_space, spaces.Dict) or "orders" not in columns:
            raise InputError('AttentionPolicy needs an environment with observation="entities".')
        if width % heads:
            raise InputError(f"width is {width}; expected a multiple of the {heads} heads.")
        self.columns, self.width, self.heads, self.depth = columns, width, heads, layers
        self.tables = ["orders", *(key for key in columns if key not in ("orders", "globals"))]
        self.address = [at for at, (name, *_) in enumerate(columns["orders"]) if name in ("x", "y")]
        super().__init__(observation_space, *arguments, **keywords)

    def _build(self, lr_schedule: Schedule) -> None:
        width = self.width
        # A list and not a dict of modules, which could not have the key "items".
        embeddings = (Embedding(len(self.columns[key]), width) for key in ("globals", *self.tables))
        self.embeddings: Any = nn.ModuleList(embeddings)
        self.context = perceptron(width * len(self.embeddings), width, width)
        self.layers = nn.ModuleList(AttentionLayer(width, self.heads) for _ in range(self.depth))
        self.commit_head = perceptron(2 * width, width, 1)
        *_, bias = self.commit_head.parameters()
        nn.init.constant_(bias, -1.0)  # an untrained agent that often waits builds up a huge backlog
        self.add_head = perceptron(width, width, 1)
        self.critic = perceptron(width * len(self.embeddings), 4 * width, 1)
        settings: dict[str, Any] = {"lr": lr_schedule(1), **self.optimizer_kwargs}
        self.optimizer = self.optimizer_class(self.parameters(), **settings)

    def logits_and_values(self, obs: Batch) -> tuple[Tensor, Tensor]:
        """Return the logit of every action and the value of the state, for a batch of observations."""
        overall = self.embeddings[0](obs["globals"])
        tables = [self._embed(obs, key) for key in self.tables]
        summary = torch.cat([overall, *(table.vectors.sum(1) / TYPICAL_ROWS for table in tables)], 1)
        context = (overall + self.context(summary))[:, None]

        orders = tables[0]
        legal = obs["action_mask"].bool()
        slots = max(1, int(legal[:, 1:].sum(1).max()))  # later slots are empty in the whole batch
        rows = obs["action_rows"][:, 1 : 1 + slots, None].long().clamp(min=0)
        whole = Tokens(context, torch.zeros_like(orders.addresses[:, :1]), torch.ones_like(legal[:, :1]))
        choices = Tokens(
            context + orders.vectors.take_along_dim(rows, 1),
            orders.addresses.take_along_dim(rows, 1),
            legal[:, 1 : 1 + slots],
        )
        queries, tokens = _joined(whole, choices), _joined(whole, *tables)
        for layer in self.layers:
            queries = layer(queries, tokens)

        # Whether to commit or pass depends on the best of the orders that could still be added.
        first, others = queries.vectors[:, 0], queries.vectors[:, 1:]
        best = (others.relu() * choices.present[..., None]).amax(1)
        logits = torch.cat([self.commit_head(torch.cat([first, best], 1)), self.add_head(others)[..., 0]], 1)
        logits = nn.functional.pad(logits, (0, legal.shape[1] - logits.shape[1]))
        # The critic's gradient is the larger by far, and would drown the actor's in the shared layers.
        return logits.where(legal, IMPOSSIBLE), self.critic(summary.detach())

    def _embed(self, obs: Batch, key: str) -> Tokens:
        """Return the tokens of one table, without the rows that are empty in the whole batch."""
        embedding = self.embeddings[1 + self.tables.index(key)]
        count = max(1, int(obs[f"{key}_mask"].sum(1).max()))
        rows, present = obs[key][:, :count].float(), obs[f"{key}_mask"][:, :count].bool()
        cells = present.flatten().nonzero()[:, 0]
        vectors = rows.new_zeros(present.numel(), self.width)
        vectors = vectors.index_copy(0, cells, embedding(rows.flatten(0, 1).index_select(0, cells)))
        addresses = rows.new_zeros(*present.shape, len(self.address))
        if key == "orders":
            addresses = rows[..., self.address] / embedding.spread[self.address]
        return Tokens(torch.unflatten(vectors, 0, present.shape), addresses, present)

    @torch.no_grad()
    def fit_scales(self, obs: Mapping[str, Any]) -> None:
        """Standardize the inputs by a batch of typical observations. Call it once, before training."""
        batch = self.obs_to_tensor(obs)[0]
        self.embeddings[0].fit(batch["globals"])
        for key, embedding in zip(self.tables, self.embeddings[1:], strict=True):
            if (present := batch[f"{key}_mask"].bool()).any():
                embedding.fit(batch[key][present])

    # The rest is the interface that MaskablePPO calls.

    def forward(
        self, obs: Any, deterministic: bool = False, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Tensor]:
        """Return an action for each observation, with the state's value and the action's log-probability."""
        distribution, values = self._distribution_and_values(obs, action_masks)
        actions = _greedy(distribution) if deterministic else distribution.sample()
        return actions, values, distribution.log_prob(actions)

    def evaluate_actions(
        self, obs: Any, actions: Tensor, action_masks: Any = None
    ) -> tuple[Tensor, Tensor, Any]:
        """Return the states' values, the log-probabilities of these actions, and the entropies."""
        distribution, values = self._distribution_and_values(obs, action_masks)
        return values, distribution.log_prob(actions), distribution.entropy()

    def get_distribution(self, obs: Any, action_masks: Any = None) -> MaskableDistribution:
        """Return the distribution over the legal actions, for each observation."""
        return self._distribution_and_values(obs, action_masks)[0]

    def predict_values(self, obs: Any) -> Tensor:
        """Return the critic's value of each observation."""
        return self.logits_and_values(obs)[1]

    def obs_to_tensor(self, observation: Any) -> tuple[dict[str, Tensor], bool]:
        """Return a batch on the policy's device, and whether a batch was given. It may have any rows."""
        is_batch = observation["globals"].ndim == 2
        tensors = {key: torch.as_tensor(values, device=self.device) for key, values in observation.items()}
        return {key: values if is_batch else values[None] for key, values in tensors.items()}, is_batch

    def _predict(self, observation: Any, deterministic: bool = False, action_masks: Any = None) -> Tensor:
        return self.forward(observation, deterministic, action_masks)[0]

    def _distribution_and_values(self, obs: Batch, masks: Any) -> tuple[MaskableDistribution, Tensor]:
        logits, values = self.logits_and_values(obs)
        if masks is not None:  # a wrapper may forbid more than the observation's own mask does
            allowed = torch.as_tensor(masks, dtype=torch.bool, device=logits.device)
            logits = logits.where(allowed.reshape(logits.shape), IMPOSSIBLE)
        return self.action_dist.proba_distribution(logits), values

    def _get_constructor_parameters(self) -> dict[str, Any]:
        own = {"columns": self.columns, "width": self.width, "heads": self.heads, "layers": self.depth}
        return super()._get_constructor_parameters() | own


def _greedy(distribution: Any) -> Tensor:
    """Take action 0 only if it is likelier than all others together, since good orders split the rest."""
    probs = distribution.distribution.probs
    return torch.where(probs[:, 0] > 0.5, 0, 1 + probs[:, 1:].argmax(1))


def _joined(*parts: Tokens) -> Tokens:
    return Tokens(*(torch.cat(tensors, 1) for tensors in zip(*parts, strict=True)))


def perceptron(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    """Return a network with one hidden layer."""
    return nn.Sequential(nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, outputs))
