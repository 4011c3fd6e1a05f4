"""What was observed: the log, its meters, each machine's history, and the quality of the data."""
