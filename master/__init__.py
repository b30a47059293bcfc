"""The best design against an uncertainty set. Internal."""
