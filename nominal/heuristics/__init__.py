"""The heuristics. Those that take long are generators, which pause after each step so that the caller keeps time."""
