"""Routing requests that arrive in waves: an instance without pickers, on roads, with departure times.

`epoch.py` reads the waiting requests off a simulator, `routes.py` holds a solution, and `search.py` improves
it. The environment's mode `actions="requests"` and the baselines of `dispatch-waves` share them.
"""
