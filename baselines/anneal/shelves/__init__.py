"""`anneal` for mixed shelves: `rings` holds a plan, `orders` puts orders in it, and `moves` changes it."""

from pickenv.baselines.anneal.shelves.search import Anneal

__all__ = ["Anneal"]
