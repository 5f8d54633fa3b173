"""Rolling-horizon planning, which makes an online policy of an offline planner."""
