"""Pieces of physics that problems of several benchmarks need."""

import numpy as np

from benchmarks.common.problem import Floats


def step_response(numerator: Floats, denominator: Floats, times: Floats) -> Floats:
    """Of a proper transfer function with distinct poles, none of them at zero, by partial fractions."""
    poles = np.roots(denominator)
    residues = np.polyval(numerator, poles) / (poles * np.polyval(np.polyder(denominator), poles))
    return np.asarray(numerator[-1] / denominator[-1] + (np.exp(np.outer(times, poles)) @ residues).real)


def chain_matrix(links: Floats) -> Floats:
    """The stiffness matrix of masses in a row. The first link ties the first mass to the ground."""
    return np.asarray(
        np.diag(links + np.append(links[1:], 0)) - np.diag(links[1:], 1) - np.diag(links[1:], -1)
    )
