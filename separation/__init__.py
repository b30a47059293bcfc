"""The worst case of one design. Internal."""
