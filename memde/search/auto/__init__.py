"""`auto`: models, local searches and an adaptive DE, which share the budget by what each earns."""
