"""`steered` in dynamic dispatch: a network prices each waiting request, and one search chooses and routes.

The idea is that of the competition's winners (Baty, Jungel, Klein, Parmentier and Schiffer 2024).
"""
