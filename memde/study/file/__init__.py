"""The file of a saved optimizer or a checkpoint."""
