"""`infer` and `compare`: the checks of their input, the engine run from end to end, and their results."""
