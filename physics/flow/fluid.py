"""Fluids, and the interface through which a flow asks for their density and viscosity."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, Protocol, Self

from emberfrost.arrays import Array
from emberfrost.errors import InputError
from emberfrost.physics.flow.boundaries import Boundaries
from emberfrost.physics.flow.transport import Transport
from emberfrost.physics.flow.turbulence.model import Eddies
from emberfrost.physics.materials.fluids import ATMOSPHERE, fluid_properties
from emberfrost.physics.solvers.fixed_point import State

type Property = float | Sequence[tuple[float, float]] | Callable[..., Any]


class Medium:
    """A fluid of fixed properties on a mesh.

    A subclass adds the equations of any scalars that its properties depend on.

    Attributes:
        scales: The name and the typical size of each of those scalars.
        density_contrast: The differences in density to expect, as a fraction of it, beyond those
            of the initial state.
        precursor: A simpler fluid, whose flow is the initial guess if none is given.
    """

    scales: dict[str, float] = {}
    density_contrast = 0.0
    precursor: "FluidModel | None" = None

    def __init__(self, density: Array, viscosity: Array) -> None:
        self._density = density
        self._viscosity = viscosity

    def start(self) -> State:
        """Return the initial guess of the scalars."""
        return {}

    def rescaled(self, state: State) -> Mapping[str, float]:
        """Return those of the `scales` that only the solution can tell."""
        return {}

    def properties(self, state: State) -> tuple[Array, Array]:
        """Return the density in kg/m³ and the dynamic viscosity in Pa s, at each node."""
        return self._density, self._viscosity

    def buoyant_density(self, state: State, density: Array) -> Array:
        """Return the density on which gravity acts, given that of `properties`."""
        return density

    def inlet_density(self, name: str) -> Array | float:
        """Return the density of what an inlet brings."""
        return self._density

    def advance(self, state: State, transport: Transport, eddies: Eddies) -> State:
        """Take one pseudo-time step in the scalars, and return their new values."""
        return {}

    def fields(self, state: State) -> State:
        """Return the medium's output fields, at each node."""
        return {}

    def balances(self, state: State, transport: Transport, eddies: Eddies) -> Mapping[str, float]:
        """Return the medium's own totals and imbalances."""
        return {}

    def doubt(self, state: State) -> None:
        """Warn of anything in a converged state that the medium's model may have got wrong."""


class FluidModel(Protocol):
    """The description of a medium, apart from any mesh."""

    def fill(self, boundaries: Boundaries, turbulent: bool) -> Medium:
        """Return the medium on a mesh."""


@dataclass(frozen=True)
class Fluid:
    """A fluid of known properties.

    Each is a number, or a NumPy function of x, y, z or r. If the fluid carries heat, it may be
    rows of `[°C, value]` or a function of T.

    Attributes:
        density: In kg/m³.
        viscosity: The dynamic viscosity, in Pa s.
        conductivity: In W/(m K). Heat needs it.
        specific_heat: In J/(kg K). Heat needs it, and it cannot vary with place.
        expansion: The coefficient of thermal expansion in 1/K, for Boussinesq's approximation.
        temperature_range: The °C between which these hold. Beyond them, there is a warning.
    """

    density: Property
    viscosity: Property
    _: KW_ONLY
    conductivity: Property | None = None
    specific_heat: Property | None = None
    expansion: float = 0.0
    temperature_range: tuple[float, float] | None = None

    @classmethod
    def named(
        cls, name: str, temperature: float | None = None, pressure: float = ATMOSPHERE
    ) -> Self:
        """Return liquid water or dry air, with CoolProp's properties.

        Args:
            name: "water" or "air".
            temperature: The °C at which to take the properties. Without it they follow the
                fluid's own temperature, so the flow must carry heat.
            pressure: Absolute, in Pa.

        Returns:
            The fluid.

        Raises:
            InputError: If the name is unknown, or the fluid is not in that phase.
        """
        return cls(**fluid_properties(name, temperature, pressure))

    def fill(self, boundaries: Boundaries, turbulent: bool) -> Medium:
        """Evaluate the properties at the nodes. `solve_flow` calls this.

        Args:
            boundaries: The flow's boundaries, with their mesh.
            turbulent: Whether the flow has a turbulence model. It makes no difference here.

        Returns:
            The fluid on that mesh.

        Raises:
            InputError: If a property is not positive and finite, or needs a temperature.
        """
        graph = boundaries.graph
        nodal = []
        for name, given in [("density", self.density), ("viscosity", self.viscosity)]:
            if isinstance(given, Sequence):
                raise InputError(
                    f"fluid.{name}: varies with temperature, but the flow has none. Give one "
                    "value, or give the inlets a `temperature`."
                )
            values = graph.evaluate(name, given)
            if graph.maximum(-values) >= 0:
                raise InputError(f"{name}: should be positive everywhere.")
            nodal.append(values)
        return Medium(*nodal)
