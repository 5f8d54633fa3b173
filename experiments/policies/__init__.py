"""Whatever can be named as a policy: baselines, agents, and a user's files, models and folders."""
