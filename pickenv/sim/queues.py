from pickenv.sim.state import drop, enter, members, size  # noqa: D100, F401, RUF100  # SHIM
