"""`auto`: an adaptive DE and three local searches, which share the budget by what each has earned."""
