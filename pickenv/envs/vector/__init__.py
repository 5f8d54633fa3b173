"""The native vector environment, which steps many episodes in one compiled call."""
