"""What all baselines share: the interface of a method, and the ways to run one."""
