"""`steered`: the annealing search, with learned prices that stand in for the orders to come."""
