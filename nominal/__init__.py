"""The problem without uncertainty: arrays, the compiled search, heuristics and conic formulations. Internal."""
