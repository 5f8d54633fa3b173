"""Simulated annealing for mixed shelves, the baseline `anneal`.

`linked_picklists.py` holds a plan's items, `orders.py` puts orders in it, `moves.py` changes it, and
`search.py` sets the search up.
"""

from pickenv.baselines.anneal.shelves.search import Anneal

__all__ = ["Anneal"]
