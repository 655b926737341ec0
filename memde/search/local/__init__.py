"""Local searches, which the arms of `auto` and the papers' engines share."""
