"""The types of variable, and the forms in which a study states them."""

from memde.problem.variables.base import Variable

__all__ = ["Variable"]
