"""The compiled search: a tree that branches on customer types, and blocks for many types."""
