"""The default master: a tree that branches on customer types, and blocks for many types."""
