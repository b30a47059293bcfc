"""The product beside its peers and its targets. Run `python -m benchmarks`."""
