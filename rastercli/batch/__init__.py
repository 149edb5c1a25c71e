"""Jobs: which images a command makes, under which names, and where they run."""
