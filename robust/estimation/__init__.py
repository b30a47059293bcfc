"""Partworths and their deviations, estimated from survey answers."""
