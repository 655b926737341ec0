"""`auto`: an adaptive DE and local searches, which share the budget by what each has earned."""
