"""A flow's boundary conditions, resolved to facets and nodes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from emberfrost.arrays import Array, Indices
from emberfrost.errors import InputError
from emberfrost.parallel import together
from emberfrost.physics.flow.conditions import Condition, Inlet, Opening, Outlet, Slip, Wall
from emberfrost.physics.flow.graph import Graph, Patch

_ALONG = 0.02  # the fraction of a velocity that may cross a boundary along which it is meant to lie


class Boundaries:
    """The inlets, outlets and walls. Where the fluid ends with no condition, there is a wall.

    Attributes:
        inlets: All through which fluid is meant to enter. An opening is one of no given velocity.
        through: The inlets whose velocity crosses them. The others are moving walls.
        outlets: The names of the outlets and the openings.
        outlet: Those, lumped at the nodes.
        open: The names of all that fluid crosses.
        closed: The nodes of each body of fluid that has no outlet.
        solid: All that no fluid crosses.
        wall: The part of that which has friction.
        swirling: Whether the velocity has a third component, round the axis.
        velocities: Each inlet's velocity at every node, in m/s. It is zero away from the inlet.
        wall_velocity: That of the walls.
        speed: The highest speed of any inlet or wall, in m/s.
        main: The inlet with the largest flow by volume, if there is one.
        surroundings: The first opening, or else that inlet.
    """

    def __init__(self, graph: Graph, conditions: Mapping[str, Condition]) -> None:
        self.graph = graph
        self.conditions = conditions
        self._patches: dict[str, Patch] = {}
        self.facets = self._outline()
        self.swirling = self._swirls()
        given = {name: c for name, c in conditions.items() if isinstance(c, Inlet)}
        self.openings = {name: c for name, c in conditions.items() if isinstance(c, Opening)}
        self.velocities = {name: self._velocity(name) for name in given}
        through = [name for name in given if self._crosses(name, self.velocities[name])]
        self.main = max(through, key=self._volume_flow, default=None)
        self.inlets = given | {name: self._surroundings(c) for name, c in self.openings.items()}
        self.surroundings = next(iter(self.openings), self.main)
        self.through = through
        self.outlets = self._named(Outlet, Opening)
        self.open = through + self.outlets
        self.outlet_facets = self._facets(self.outlets)
        self.solid_facets = np.setdiff1d(self.facets, self._facets(through))
        self.solid_facets = np.setdiff1d(self.solid_facets, self.outlet_facets)
        self.outlet = graph.patch(self.outlet_facets)
        self.closed = [it for it in graph.fluid_bodies() if not graph.sum(self.outlet.area[it])]
        self.solid = graph.patch(self.solid_facets)
        # The axis is left among the walls, where it does no harm: it has no area.
        self.wall = graph.patch(np.setdiff1d(self.solid_facets, self._facets(self._named(Slip))))
        self.wall_velocity = self._wall_velocity([name for name in given if name not in through])
        moving = [self.wall_velocity, *self.velocities.values()]
        self.speed = max(graph.maximum(np.linalg.norm(u, axis=1)) for u in moving)

    def _outline(self) -> Indices:
        """Check the conditions' places, and return the facets at which the fluid ends."""
        graph = self.graph
        domain = graph.domain
        fluid = graph.cells_of([name for name in domain.regions if name not in graph.solids])
        facets, sides = np.unique(graph.facets_of(fluid), return_counts=True)
        taken = np.empty(0, np.int32)
        with together(domain.comm):
            for name, condition in self.conditions.items():
                named = domain.facets(name)
                if not isinstance(condition, Inlet | Outlet | Opening | Wall | Slip):
                    raise InputError(
                        f"boundaries.{name}: give an Inlet, Outlet, Wall or Slip, or an Opening."
                    )
                if np.isin(named, facets[sides == 2]).any():
                    raise InputError(f"boundaries.{name}: lies inside the fluid. Leave it out.")
                if np.isin(named, taken).any():
                    raise InputError(f"boundaries.{name}: overlaps another. Keep one of them.")
                taken = np.union1d(taken, named)
        for name in self._named(Inlet, Outlet, Opening):
            if not graph.sum(self.patch(name).area):
                raise InputError(f"boundaries.{name}: has no area on the fluid. Name another.")
        return facets[sides == 1]

    def _swirls(self) -> bool:
        for name, condition in self.conditions.items():
            if getattr(condition, "swirl", 0) or getattr(condition, "angular_velocity", 0):
                if not self.graph.domain.axisymmetric:
                    raise InputError(
                        f"boundaries.{name}: only an axisymmetric domain has an axis to turn "
                        "about. Here, give the `velocity` as a function of place."
                    )
                return True
        return False

    def _surroundings(self, opening: Opening) -> Inlet:
        """Return what an opening lets in, as the inlet that it is to a scalar."""
        size = opening.eddy_size or (self.main and 0.07 * self.diameter(self.main))
        at_rest = (0,) * self.graph.domain.dimension
        return Inlet(
            at_rest, intensity=opening.intensity, eddy_size=size, temperature=opening.temperature
        )

    def _named(self, *kinds: type) -> list[str]:
        return [name for name, c in self.conditions.items() if isinstance(c, kinds)]

    def _facets(self, names: list[str]) -> Indices:
        return np.concatenate([np.empty(0, np.int32), *map(self.graph.domain.facets, names)])

    def _velocity(self, name: str) -> Array:
        """Return the given velocity of an inlet or a wall, with any swirl as the last column."""
        graph = self.graph
        condition: Any = self.conditions[name]
        nodes = self.patch(name).nodes
        is_inlet = isinstance(condition, Inlet)
        if is_inlet and isinstance(condition.velocity, float | None):
            velocity = self._along_normal(name, condition)
        else:
            given = condition.velocity or (0,) * graph.domain.dimension
            velocity = graph.evaluate_vector(f"boundaries.{name}.velocity", given, nodes)
        if not self.swirling:
            return velocity
        swirl = condition.swirl if is_inlet else lambda r: condition.angular_velocity * r
        return np.column_stack([velocity, graph.evaluate(f"boundaries.{name}.swirl", swirl, nodes)])

    def _along_normal(self, name: str, inlet: Any) -> Array:
        """Return the velocity of an inlet that has only a speed or a volume flow."""
        normal = self.patch(name).normal
        area = np.linalg.norm(normal, axis=1, keepdims=True)
        speed = inlet.velocity or inlet.volume_flow / self.graph.sum(area.ravel())
        return -speed * normal / np.maximum(area, 1e-100)

    def _crosses(self, name: str, velocity: Array) -> bool:
        """Return whether a velocity passes through a boundary, and not merely along it."""
        patch = self.patch(name)
        across = np.abs(self._inflow(name, velocity))
        along = np.linalg.norm(velocity, axis=1) * patch.area
        # A faint flow is still meant, if it does not cancel as the errors on a curved wall do.
        net = abs(self.graph.sum(self._inflow(name, velocity)))
        total = self.graph.sum(along)
        return self.graph.sum(across) > _ALONG * total or net > 1e-5 * total

    def _wall_velocity(self, sliding: list[str]) -> Array:
        """Return the walls' velocity. Where a moving one meets one at rest, it is zero."""
        graph = self.graph
        total = np.zeros((graph.count, 3 if self.swirling else graph.domain.dimension))
        moving = {name: self.velocities[name] for name in sliding}
        for name, wall in self.conditions.items():
            if isinstance(wall, Wall) and (wall.velocity or wall.angular_velocity):
                moving[name] = self._velocity(name)
                if self._crosses(name, moving[name]):
                    raise InputError(
                        f"boundaries.{name}.velocity: crosses the wall. Make it an Inlet."
                    )
        area = np.zeros(graph.count)
        for name, velocity in moving.items():
            area += self.patch(name).area
            total += self.patch(name).area[:, None] * velocity
        total[area < (1 - 1e-9) * self.wall.area] = 0
        return total / np.maximum(area, 1e-100)[:, None]

    def patch(self, name: str) -> Patch:
        """Return a named boundary, lumped at the nodes."""
        if name not in self._patches:
            self._patches[name] = self.graph.patch(self.graph.domain.facets(name))
        return self._patches[name]

    def is_wall(self, name: str) -> bool:
        """Return whether a boundary is a wall, by its condition or for want of one."""
        return isinstance(self.conditions.get(name, Wall()), Wall)

    def walls(self) -> list[str]:
        """Return the names of the boundaries that have area, and all of it on walls."""
        names = []
        for name in filter(self.is_wall, self.graph.domain.boundaries):
            area = self.patch(name).area
            if self.graph.sum(area) and not self.graph.sum(area > (1 + 1e-6) * self.wall.area):
                names.append(name)
        return names

    def outlet_fraction(self, name: str) -> Array:
        """Return the fraction of each node's outflow that leaves through this boundary."""
        fraction = self.patch(name).area / np.maximum(self.outlet.area, 1e-100)
        return np.where(isinstance(self.conditions.get(name), Outlet | Opening), fraction, 0.0)

    def volume_inflow(self, name: str) -> Array:
        """Return the given volume flow into each node of an inlet, in m³/s."""
        if name not in self.through:
            return np.zeros(self.graph.count)
        return self._inflow(name, self.velocities[name])

    def _inflow(self, name: str, velocity: Array) -> Array:
        normal = self.patch(name).normal
        return -np.einsum("ij,ij->i", velocity[:, : normal.shape[1]], normal)

    def _volume_flow(self, name: str) -> float:
        return self.graph.sum(np.abs(self._inflow(name, self.velocities[name])))

    def diameter(self, name: str) -> float:
        """Return a boundary's extent. About an axis, that is twice the extent of its section."""
        points = self.graph.coordinates[self.patch(name).nodes]
        extent = [self.graph.maximum(x) + self.graph.maximum(-x) for x in points.T]
        return max(extent) * (2 if self.graph.domain.axisymmetric else 1)

    def distance(self, name: str) -> Array:
        """Return how far each node is from the nearest node of a boundary."""
        graph = self.graph
        points = np.concatenate(graph.comm.allgather(graph.coordinates[self.patch(name).nodes]))
        return np.asarray(KDTree(points).query(graph.coordinates)[0])

    def hydraulic_diameter(self, name: str) -> float:
        """Return four times an inlet's area over its wetted perimeter, or else its `diameter`."""
        graph = self.graph
        patch = self.patch(name)
        rim = (patch.area > 0) & (self.wall.area > 0)
        if not graph.sum(rim):
            return self.diameter(name)
        if graph.domain.dimension == 2:
            radii = graph.coordinates[rim, 0]
            lengths = 2 * np.pi * radii if graph.domain.axisymmetric else np.ones_like(radii)
        else:  # each node of the rim reaches halfway to its two nearest neighbours there
            points = np.concatenate(graph.comm.allgather(graph.coordinates[rim]))
            lengths = KDTree(points).query(graph.coordinates[rim], [2, 3])[0].mean(axis=1)
        return 4 * graph.sum(patch.area) / graph.sum(lengths)

    def _open_fraction(self, name: str) -> Array:
        """Return the fraction of each inlet node's area that is open. On a rim, part is wall."""
        patch = self.patch(name)
        own = patch.normal[patch.nodes]
        closed = self.solid.normal[patch.nodes]
        return 1 / (1 + np.maximum((own * closed).sum(axis=1), 0) / (own**2).sum(axis=1))

    def _inlet_velocity(self) -> Array:
        """Return the velocity at the inlets' nodes, and NaN elsewhere.

        A node between two inlets takes their mean by area, which keeps the flow of both.
        """
        total = np.zeros_like(self.wall_velocity)
        area = np.zeros((self.graph.count, 1))
        for name in self.through:
            patch = self.patch(name)
            open_area = patch.area[patch.nodes] * self._open_fraction(name)
            total[patch.nodes] += open_area[:, None] * self.velocities[name][patch.nodes]
            area += patch.area[:, None]
        return np.divide(total, area, out=np.full_like(total, np.nan), where=area > 0)

    def dirichlet_velocity(self, no_slip: bool) -> Array:
        """Return the velocity components that are prescribed, and NaN for those that are free."""
        values = self._inlet_velocity()
        if no_slip:
            values[self.wall.nodes] = self.wall_velocity[self.wall.nodes]
        if self.graph.domain.axisymmetric:
            radius = self.graph.coordinates[:, 0]
            values[radius < 1e-9 * self.graph.maximum(radius), ::2] = 0
        values[self.graph.dry] = 0
        return values
