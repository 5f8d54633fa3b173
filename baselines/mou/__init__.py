"""The heuristics of Mou (2022), apart from ESD: `medd`, `vnd`, `ga` and `gavnd`."""

from pickenv.baselines.mou.methods import Ga, Gavnd, Medd, Vnd

__all__ = ["Ga", "Gavnd", "Medd", "Vnd"]
