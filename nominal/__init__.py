"""The problem without uncertainty: market, designs, objective, heuristics and conic formulations. Internal."""
