"""The messages of `memde.v1`, and their conversion to and from the solver's types."""
