"""`auto` against other optimizers on the 24 BBOB functions."""
