class InputError(ValueError):
    """A study, a file or an option cannot be used. The message names the place and the cure.

    It is the one exception that `robust` raises for bad input. The command line prints it and exits with 2.
    """
