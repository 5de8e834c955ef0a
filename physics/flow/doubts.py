"""Warnings about a converged flow."""

import numpy as np

from emberfrost.notes import warn
from emberfrost.physics.flow.energy import Energy
from emberfrost.physics.flow.equations import Equations, Properties
from emberfrost.physics.flow.turbulence.k_epsilon import KEpsilon, RealizableKEpsilon
from emberfrost.physics.flow.turbulence.strain import Strain, full_velocity
from emberfrost.physics.materials.ranges import warn_outside
from emberfrost.physics.solvers.fixed_point import State

_MAX_IMBALANCE = 0.01
_ONSET = 1708  # the Rayleigh number at which a layer between rigid plates starts to turn over
_EDGE = 0.3  # of a jet's own fuel, speed and shear, which its shear layer has at the least
_TRANSITION = 8  # the diameters within which the edge of a turbulent jet is turbulent too


def doubt_turbulence(equations: Equations, state: State, properties: Properties) -> None:
    """Warn if the realizable model has left the edge of a jet of fuel laminar.

    Strain alone sustains its ε, so a shear layer that loses its k does not get it back.
    """
    if not isinstance(equations.turbulence, RealizableKEpsilon) or "mixture_fraction" not in state:
        return
    graph = equations.graph
    boundaries = equations.boundaries
    velocity = full_velocity(state)
    shear = Strain(graph, velocity).shear
    laminar = properties.eddies.viscosity < properties.viscosity
    for name in boundaries.through:
        fuel = boundaries.inlets[name].mixture_fraction
        if not fuel:
            continue
        area = boundaries.patch(name).area
        mean = np.array([graph.sum(area * u) for u in boundaries.velocities[name].T])
        mean /= graph.sum(area)
        diameter = boundaries.diameter(name)
        edge = (
            (state["mixture_fraction"] > _EDGE * fuel)
            & (velocity @ mean > _EDGE * mean @ mean)
            & (shear > _EDGE * np.linalg.norm(mean) / diameter)
        )
        reach = graph.maximum(boundaries.distance(name)[edge & laminar]) / diameter
        if reach > _TRANSITION:
            warn(
                f"turbulence: the edge of the jet from {name!r} stays laminar for {reach:.0f} "
                "diameters, so it mixes slowly. The realizable model can do that to a turbulent "
                'flame. Give the inlet its true profile, and compare with "k-epsilon".'
            )
            return


def doubt_heat(equations: Equations, energy: Energy, state: State, imbalance: float) -> None:
    """Warn where the models do not hold, or the state may not be the one that nature takes."""
    if limits := energy.fluid.temperature_range:
        reached = energy.wetted_range(state)
        warn_outside("The model of the fluid", "a temperature", reached, limits, "°C")
    if abs(imbalance) > _MAX_IMBALANCE:
        warn(f"{abs(imbalance):.1%} of the heat is not accounted for. Lower the flow's tolerance.")
    if not equations.natural:
        return
    if isinstance(equations.turbulence, KEpsilon):
        warn(
            "turbulence: the wall functions of k-ε do not hold in natural convection, and heat "
            'flows may be several times too low. Take "k-omega-sst", with thin cells at the walls.'
        )
    if (rayleigh := _rayleigh_at_rest(equations, energy, state)) > _ONSET:
        warn(
            f"The fluid is at rest with its heavier part on top, at a Rayleigh number of about "
            f"{rayleigh:.2g}. That state may be unstable. Tilt `gravity` by a degree to see."
        )


def _rayleigh_at_rest(equations: Equations, energy: Energy, state: State) -> float:
    """Return -N² L⁴ / να where it is largest, or 0 if the fluid moves enough to carry heat."""
    graph = equations.graph
    wet = ~graph.dry
    density, viscosity = energy.properties(state)
    temperature = state["temperature"]
    diffusivity = energy.fluid.conductivity(temperature) / energy.fluid.capacity(temperature)
    down = equations.forces.gravity / graph.largest(equations.forces.gravity)
    depths = (graph.coordinates * down).sum(axis=1)[wet]
    length = min(equations.scales.length, graph.maximum(depths) + graph.maximum(-depths))
    if graph.maximum(np.linalg.norm(state["velocity"], axis=1) * length / diffusivity) > 1:
        return 0.0
    stratification = equations.forces.stratification(state, density)[0]
    return graph.maximum((-stratification * length**4 * density / (viscosity * diffusivity))[wet])
