"""What a run has observed, which of its results are real, and the models that are fitted to them."""
