"""Pictures of an episode. It is described once, as a `Timeline`, which frames, text and the page all draw."""

from typing import cast

from pickenv.model import Plan
from pickenv.problems import AnyInstance, AnyPlan
from pickenv.rendering.picking import PickingTimeline
from pickenv.rendering.shelves import ShelfTimeline
from pickenv.rendering.timeline import Moment, Timeline
from pickenv.shelves import ShelfInstance, ShelfPlan

__all__ = ["Moment", "Timeline", "timeline_of"]


def timeline_of(instance: AnyInstance, plan: AnyPlan, moment: Moment | None = None) -> Timeline:
    """Return a plan's timeline as the checker follows it: all of it, or what can be seen at a moment."""
    if isinstance(instance, ShelfInstance):
        return ShelfTimeline(instance, cast(ShelfPlan, plan), moment)
    return PickingTimeline(instance, cast(Plan, plan), moment)
