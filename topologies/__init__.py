"""Networks to run: the graph model, generators, file readers and runnable examples."""
