"""The search for product lines: it lists the candidate products, and bounds a line by a sum of their scores."""
