"""`python -m pickenv` is the `pickenv` command."""

import importlib

if __name__ == "__main__":
    raise SystemExit(importlib.import_module("pickenv.experiments.cli").main())
