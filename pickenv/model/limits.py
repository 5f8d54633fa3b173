"""The largest inputs that pickenv accepts, and how closely it compares times."""

ORDERS = 2_000_000
LINES = 20_000_000
QUANTITY = 1_000_000
AISLES = 2_000
LOCATIONS = 5_000
PICKERS = 1_000
VEHICLES = 1_000
WINDOW = 4_096
ENVIRONMENTS = 65_536
MAGNITUDE = 1e9  # of a time, a length or a coordinate
SPREAD = 2.0  # the coefficient of variation of noise
EXACT_STOPS = 14  # in a batch that is routed optimally on a distance matrix

TOLERANCE = 1e-6  # minutes by which rounding may seem to break a rule
