"""The baselines of dynamic dispatch. Each chooses the requests that leave, and one search routes them."""
