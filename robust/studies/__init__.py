"""From what a user writes to a case that can be solved."""
