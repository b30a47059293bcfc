"""From a table of utilities to customer types."""
