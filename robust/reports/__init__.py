"""Results as people read them: summaries for the terminal and the notebook, and the HTML report of a sweep."""
