"""Sizes past which a definition or a call is refused, before anything large is allocated."""

MAX_VARIABLES = 5_000
MAX_CONSTRAINTS = 5_000
MAX_CHOICES = 10_000
MAX_NAME = 200  # characters, also of a choice
MAX_POPULATION = 100_000
MAX_POPULATION_CELLS = 20_000_000  # population times variables
MAX_BATCH = 100_000  # trials in one call
MAX_WORKERS = 100_000
MAX_BUDGET = 10**15
MAX_SEED = 2**63 - 1
MAX_INTEGER = 2**51  # every half-way point between two integers up to this is a float
MAX_OBJECTIVES = 4
MAX_NUMBERS = 250_000  # in all the vectors of one trial
MAX_INPUT_NUMBERS = 20_000  # in all lists of constants, and as many in all derived vectors of inputs
MAX_MEASUREMENTS = 100_000  # in all the fits of a study
MAX_FITS = 100

MAX_FORMULAS = 1_000  # and as many constants
MAX_FORMULA = 2_000  # characters
MAX_FORMULA_TEXT = 50_000  # characters in all the formulas of a study
MAX_FORMULA_DEPTH = 30  # of brackets, calls, signs and powers inside each other
MAX_FORMULA_WORK = 50_000_000  # operations on numbers, for one trial
