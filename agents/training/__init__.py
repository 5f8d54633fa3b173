"""Training an agent: the run, its trainers and its checkpoints."""
