"""Survey answers as other tools write them. A layout finds the tasks and their profiles, which become a Survey."""
