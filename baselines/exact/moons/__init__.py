"""Moons et al. (2017): picking single orders and routing vans, in turn or together."""
