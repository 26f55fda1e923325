"""Scripts that each run one library in a process of its own. See `isolation`."""
