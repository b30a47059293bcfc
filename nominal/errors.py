class UnsupportedError(Exception):
    """A method cannot take this problem. The message gives the reason and what to do instead."""
