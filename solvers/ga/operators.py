"""The paper's operators. Genes run along the first axis; any further axes hold chromosomes."""

import numpy as np

from blpbench.problem import Array


def closeness(chromosomes: Array, anchor: Array, radius: Array | float, norm: float = 2.0) -> Array:
    """q: 1 at the anchor, falling to 0 at the radius."""
    q: Array = np.maximum(0.0, 1.0 - distance(chromosomes, anchor, norm) / radius)
    return q


def distance(first: Array, second: Array, norm: float) -> Array:
    lengths: Array = np.linalg.norm(first - second, ord=norm, axis=0)
    return lengths


def crossover(first: Array, second: Array, alpha_1: Array | float, alpha_2: Array | float) -> tuple[Array, Array]:
    return alpha_1 * first + alpha_2 * second, alpha_1 * second + alpha_2 * first


def mutate(chromosomes: Array, leader_gains: Array) -> Array:
    """A gene whose coefficient in F is at least 0 becomes the largest gene; any other, the smallest."""
    extremes = np.stack([chromosomes.min(axis=0), chromosomes.max(axis=0)])
    return np.asarray(extremes[(leader_gains >= 0).astype(int)])


def swap_largest(chromosomes: Array, gains: Array) -> Array:
    """Swap the largest gene into the position of the largest coefficient."""
    target, largest = int(gains.argmax()), chromosomes.max(axis=0)
    positions = np.arange(len(chromosomes)).reshape(-1, *[1] * (chromosomes.ndim - 1))
    swapped = np.where(positions == chromosomes.argmax(axis=0), chromosomes[target], chromosomes)
    swapped[target] = largest
    return swapped


def local_search(chromosomes: Array, follower_gains: Array, leader_gains: Array) -> Array:
    return swap_largest(swap_largest(chromosomes, follower_gains), leader_gains)
