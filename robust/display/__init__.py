"""Records as text and tables, for the terminal and the notebook."""
