"""Fast Gymnasium environments for order fulfillment."""

import pkgutil

# From the repository's root this folder shadows an installed copy, which holds the other three layers.
__path__ = pkgutil.extend_path(__path__, __name__)
