"""The command line. Each module offers `commands`, and imports what is slow only inside them."""
