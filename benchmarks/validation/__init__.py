"""Each paper's experiment, run again and held against its tables."""
