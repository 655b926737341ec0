"""The problems that are held out. `auto` must not be tuned on them."""
