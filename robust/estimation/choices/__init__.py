"""Survey answers as other tools write them. Each layout becomes a long table or paired differences, then a Survey."""
