"""`auto` on two competition suites: CEC2014 at the papers' budget, and CEC2006 for constraints."""
