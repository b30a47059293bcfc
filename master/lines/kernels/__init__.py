"""The compiled parts of the line search."""
