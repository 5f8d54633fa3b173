"""Search at decision time, which `think=N` switches on."""
