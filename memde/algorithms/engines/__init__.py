"""DE engines: mutation, crossover, selection and the control of their parameters."""
