"""The invariants of the velocity gradient at the nodes, for the turbulence models."""

import numpy as np

from emberfrost.arrays import Array
from emberfrost.physics.flow.graph import Graph
from emberfrost.physics.solvers.fixed_point import State


def full_velocity(state: State) -> Array:
    """Return the velocity, with any swirl as its last column."""
    if "swirl" not in state:
        return state["velocity"]
    return np.column_stack([state["velocity"], state["swirl"]])


class Strain:
    """The strain rate S and the rotation rate Ω of a velocity.

    Attributes:
        rate: √(2 S:S), in 1/s.
        shear: The same of the deviator of S, which leaves out the fluid's expansion.
    """

    def __init__(self, graph: Graph, velocity: Array) -> None:
        self._gradient = gradient = _gradient(graph, velocity)
        self._tensor = (gradient + gradient.transpose(1, 0, 2)) / 2
        square = 2 * (self._tensor**2).sum(axis=(0, 1))
        self.rate: Array = np.sqrt(square)
        self.shear: Array = np.sqrt(np.maximum(square - 2 / 3 * np.trace(gradient) ** 2, 0))

    def with_rotation(self) -> Array:
        """Return √(S:S + Ω:Ω), in 1/s."""
        rotation = (self._gradient - self._gradient.transpose(1, 0, 2)) / 2
        return np.sqrt((self._tensor**2 + rotation**2).sum(axis=(0, 1)))

    def skewness(self) -> Array:
        """Return √6 tr S³ / (S:S)^1.5: 0 in plane strain, and ±1 in axisymmetric strain."""
        cube = np.einsum("ijn,jkn,kin->n", self._tensor, self._tensor, self._tensor)
        size = (self._tensor**2).sum(axis=(0, 1)) ** 1.5
        return np.clip(np.sqrt(6) * cube / (size + 1e-100), -1, 1)


def _gradient(graph: Graph, velocity: Array) -> Array:
    """Return [component, direction, node], with three of the first two on any domain."""
    gradient = np.zeros((3, 3, graph.count))
    for row, component in zip(gradient, velocity.T, strict=False):
        row[: graph.domain.dimension] = graph.gradient(graph.at_end(component))
    if graph.domain.axisymmetric:
        radius = graph.coordinates[:, 0]
        off_axis = radius > 1e-9 * graph.span

        def over_radius(axis: int) -> Array:
            on_axis = gradient[axis, 0].copy()
            return np.divide(velocity[:, axis], radius, out=on_axis, where=off_axis)

        gradient[2, 2] = over_radius(0)
        if velocity.shape[1] == 3:
            gradient[0, 2] = -over_radius(2)
    return gradient
