"""What is stored and sent: cases, results, evaluations and the folder of a sweep."""
