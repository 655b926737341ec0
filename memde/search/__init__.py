"""The algorithms. They propose points in the unit cube and take back results."""
