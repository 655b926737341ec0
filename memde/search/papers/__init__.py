"""The published algorithms, each written to be read beside its paper."""
