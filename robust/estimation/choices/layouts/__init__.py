"""A module for each way to lay out a survey's answers. `reader.Layout` is their contract."""
