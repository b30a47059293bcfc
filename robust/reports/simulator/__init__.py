"""The market simulator: Python describes a study as plain data, and the scripts in assets/ work on it in a browser."""
