"""The largest inputs that pickenv accepts. The manual's page on limits explains each of them."""

# Files
FILE_BYTES = 2**30
SETTINGS_BYTES = 2**20
FILES = 100_000
NESTING = 32
JSON_VALUES = 150_000_000
JSON_CONTAINERS = 25_000_000
TEXT_LINES = 25_000_000
COLUMNS = 16_384  # as in Excel
SHEET_ROWS = 2**20  # likewise
SHEET_CELLS = 50_000_000  # empty ones included, which take no room in the file
UNZIPPED_GROWTH = 100  # real workbooks grow about tenfold
DAYS = 20_000

# Instances
ORDERS = 2_000_000
LINES = 20_000_000
ORDER_LINES = 10_000
QUANTITY = 1_000_000
AISLES = 2_000
LOCATIONS = 5_000
EXACT_STOPS = 14  # in a batch that is routed optimally on a distance matrix
PICKERS = 1_000
VEHICLES = 1_000
DEPARTURES = 10_000
STOCK = 20_000_000
FARTHEST = 10**8  # of a mixed shelf from the depot, so that a distance fits in 32 bits

# Numbers
MAGNITUDE = 1e9
SMALLEST = 1e-6
HORIZON = 4e9  # minutes. Beyond it, neighbouring floats are further apart than half of TOLERANCE
ARRIVAL_SPAN = 1e7  # minutes, so that the latest random arrival stays below MAGNITUDE
START = 1e15
SPREAD = 2.0  # the coefficient of variation of noise

# Environments and agents
WINDOW = 4_096
SHELF_WINDOW = 8_192  # a slot for each order of the medium size
ENVIRONMENTS = 65_536
VECTOR_BYTES = 2**34
HIDDEN = 4_096
WEIGHT = 1e6  # so that no score overflows a float32

TOLERANCE = 1e-6  # minutes by which rounding may seem to break a rule
