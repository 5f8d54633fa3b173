"""A torch policy and its optimizer as plain arrays, so that resuming a run needs no pickle."""

import torch

from pickenv.agents.sb3.policy import SlotPolicy
from pickenv.agents.training.trainers import Memory

MOMENTS = ("step", "exp_avg", "exp_avg_sq")  # Adam's


def remember(policy: SlotPolicy) -> Memory:
    memory = {}
    for name, parameter in policy.named_parameters():
        for part, tensor in {"value": parameter, **policy.optimizer.state.get(parameter, {})}.items():
            memory[f"{name}.{part}"] = tensor.numpy(force=True).copy()
    return memory


@torch.no_grad()
def recall(policy: SlotPolicy, memory: Memory) -> None:
    for name, parameter in policy.named_parameters():
        parameter.copy_(torch.tensor(memory[f"{name}.value"]))
        if f"{name}.step" in memory:  # a role that is never offered has had no gradient
            policy.optimizer.state[parameter] = {
                part: torch.tensor(memory[f"{name}.{part}"]) for part in MOMENTS
            }
