"""The transport equations of a flame.

The flow carries the mixture fraction Z, its variance g and a progress variable P.
With Γ = μ/0.7 + μt/0.7, each obeys div(ρuφ) - div(Γ grad φ) = S:

    Z: S = 0
    g: S = 2 μt/0.7 |grad Z|² - 2 ρ ε/k g
    P: S is the reaction rate of the combustion model

If the gas radiates or a wall is not adiabatic, the flow also carries the enthalpy that the gas has
lost. Heat and species diffuse alike.

The state also holds the logarithm of the density that the flow sees, which follows the gas's by a
fraction in each step. Burnt gas is several times lighter than fresh gas, so a flame that took its
new density at once would push its own streamlines several times too far, to and fro.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from emberfrost.arrays import Array
from emberfrost.notes import warn
from emberfrost.physics.combustion import chemistry
from emberfrost.physics.combustion.closures import Flamelet, Mixing
from emberfrost.physics.combustion.radiation import radiated
from emberfrost.physics.combustion.walls import Walls
from emberfrost.physics.flow.boundaries import Boundaries
from emberfrost.physics.flow.fluid import Medium
from emberfrost.physics.flow.transport import Transport
from emberfrost.physics.flow.turbulence.model import Eddies
from emberfrost.physics.solvers.fixed_point import State
from emberfrost.units import KELVIN

_SCHMIDT = 0.7
_TURBULENT_SCHMIDT = 0.7
_VARIANCE_DECAY = 2.0
_DENSITY_RELAXATION = 0.2  # about the density of burnt gas over that of fresh gas
MIN_FLAME = 600.0  # °C, below which no fuel burns
_MIN_RISE = 300.0  # K over the unburnt gas, by which a flame is told from hot air


class FlameEquations(Medium):
    """The flame's equations on a mesh."""

    def __init__(
        self, closure: Mixing, boundaries: Boundaries, pilots: Sequence[str], radiation: bool
    ) -> None:
        table = closure.table
        self.closure = closure
        self.radiation = radiation
        self.boundaries = boundaries
        self.graph = boundaries.graph
        self.inlets = dict.fromkeys(boundaries.conditions, 0.0)  # any other way in brings air
        self.inlets |= {name: inlet.mixture_fraction for name, inlet in boundaries.inlets.items()}
        self.streams = {
            name: closure.burnt(z) if name in pilots else table.unburnt(z)
            for name, z in self.inlets.items()
        }
        self.walls = Walls(boundaries)
        self.scales = {"mixture_fraction": table.stoichiometric}
        self.scales["variance"] = table.stoichiometric / 4
        self.scales |= closure.scales
        if self.walls or radiation:
            self.scales["heat_lost"] = 1e6
        self.scales["density"] = _DENSITY_RELAXATION  # so that its residual is the whole lag

    def start(self) -> State:
        """Return the initial state, in which hot products everywhere ignite the flame."""
        values = dict.fromkeys(self.scales, 0.0) | self.closure.scales
        state = {name: np.full(self.graph.count, value) for name, value in values.items()}
        return state | {"density": self._log_density(state)}

    def properties(self, state: State) -> tuple[Array, Array]:
        """Return the mean density and the viscosity at each node."""
        return np.exp(state["density"]), chemistry.viscosity(self._gas(state)["kelvin"])

    def _log_density(self, state: State) -> Array:
        return -np.log(self._gas(state)["volume"])

    def inlet_density(self, name: str) -> float:
        """Return the density of an inlet's stream."""
        return 1 / self.streams[name]["volume"]

    def _gas(self, state: State) -> State:
        gas = self.closure.gas(state)
        return _cooled(gas, state["heat_lost"]) if "heat_lost" in state else gas

    def advance(self, state: State, transport: Transport, eddies: Eddies) -> State:
        """Take one pseudo-time step in each scalar."""
        density, viscosity = self.properties(state)
        turbulent = eddies.viscosity / _TURBULENT_SCHMIDT
        diffusivity = viscosity / _SCHMIDT + turbulent
        clean = dict.fromkeys(self.inlets, 0.0)
        z = transport.advance(state["mixture_fraction"], diffusivity, self.inlets)
        variance = transport.advance(
            state["variance"],
            diffusivity,
            clean,
            source=2 * turbulent * self.graph.squared_gradient(z),
            sink=_VARIANCE_DECAY * density * eddies.frequency,
        )
        new = {"mixture_fraction": z, "variance": variance}
        if "product" in state:
            source, sink = self.closure.reaction(state, new, eddies.frequency)
            brought = {name: stream["product"] for name, stream in self.streams.items()}
            new["product"] = transport.advance(
                state["product"], diffusivity, brought, density * source, density * sink
            )
        if "heat_lost" in state:
            terms = self._cooling(state | new, transport, eddies)
            lost = state["heat_lost"]
            new["heat_lost"] = transport.advance(lost, diffusivity, clean, *terms, positive=False)
        lag = self._log_density(new) - state["density"]
        return new | {"density": state["density"] + _DENSITY_RELAXATION * lag}

    def _cooling(self, state: State, transport: Transport, eddies: Eddies) -> tuple[Array, Array]:
        """Return the source and the sink of the enthalpy loss, linearised about its value now."""
        gas = self._gas(state)
        loss, slope = self._radiated(gas)
        sink = slope / gas["specific_heat"]
        if self.walls:
            transfer = eddies.wall_transfer(_SCHMIDT, _TURBULENT_SCHMIDT)
            film = transfer * gas["specific_heat"]
            loss += self.walls.loss(gas["kelvin"], film, transport.system) / self.graph.volume
            sink += transfer * self.walls.area / self.graph.volume
        return loss + sink * state["heat_lost"], sink

    def _radiated(self, gas: State) -> tuple[Array, Array]:
        if not self.radiation:
            return np.zeros(self.graph.count), np.zeros(self.graph.count)
        return radiated(gas, self.closure.table.reactants.air_kelvin)

    def fields(self, state: State) -> State:
        """Return the temperature in °C, the mixture, and with flamelets the mass fraction of CO."""
        gas = self._gas(state)
        return {
            "temperature": gas["kelvin"] - KELVIN,
            "mixture_fraction": state["mixture_fraction"],
            "variance": state["variance"],
            **{name: gas[name] for name in ("progress", "co") if name in gas},
        }

    def balances(self, state: State, transport: Transport, eddies: Eddies) -> Mapping[str, float]:
        """Return the balances of fuel and energy, and the heat flows in W."""
        total = self.graph.sum
        gas = self._gas(state)
        leaving = transport.outflow()
        inflows = {name: total(inflow) for name, inflow in transport.inflows.items()}
        fuel = sum(inflow * self.inlets[name] for name, inflow in inflows.items())
        sensible, chemical = (
            sum(inflow * self.streams[name][kind] for name, inflow in inflows.items())
            for kind in ("sensible", "chemical")
        )
        released = chemical - total(leaving * gas["chemical"])
        losses = self._wall_totals(gas, transport, eddies)
        losses["radiated_heat"] = total(self._radiated(gas)[0] * self.graph.volume)
        lost = losses["wall_heat_loss"] + losses["radiated_heat"]
        surplus = sensible + released - lost - total(leaving * gas["sensible"])
        return losses | {
            "fuel_imbalance": 1 - total(leaving * state["mixture_fraction"]) / fuel if fuel else 0,
            "energy_imbalance": surplus / (chemical + abs(sensible) + abs(lost) or 1),
            "heat_input": chemical,
            "heat_release": released,
        }

    def doubt(self, state: State) -> None:
        """Warn if flamelets have put the flame out, or lifted it by over a nozzle's width."""
        fuels = [name for name in self.boundaries.through if self.inlets[name] > 0]
        if not (isinstance(self.closure, Flamelet) and fuels):
            return
        unburnt, _ = self.closure.table(state["mixture_fraction"], state["variance"])
        threshold = np.maximum(unburnt["kelvin"] + _MIN_RISE, MIN_FLAME + KELVIN)
        alight = self.closure.gas(state)["kelvin"] > threshold
        if not self.graph.sum(alight):
            warn(
                "The flame is out: no gas is hot enough to burn. Any heat release is an error of "
                "the flamelets, which react slowly in cool gas.",
                topic="blow-off",
            )
            return
        gaps = {
            name: -self.graph.maximum(-self.boundaries.distance(name)[alight]) for name in fuels
        }
        name = min(gaps, key=lambda name: gaps[name])
        if gaps[name] > self.boundaries.diameter(name):
            warn(
                f"The flame stands {1e3 * gaps[name]:.3g} mm from the inlet {name!r}. Flamelets "
                "give that distance only roughly, and may lift a flame that a real rim would "
                'hold. If it is known to stay on its nozzle, take chemistry = "fast".',
                topic="lift-off",
            )

    def _wall_totals(self, gas: State, transport: Transport, eddies: Eddies) -> dict[str, float]:
        if not self.walls:
            return {"wall_heat_loss": 0.0}
        film = eddies.wall_transfer(_SCHMIDT, _TURBULENT_SCHMIDT) * gas["specific_heat"]
        exposure = (gas["kelvin"], film, transport.system)
        return {
            "wall_heat_loss": self.graph.sum(self.walls.loss(*exposure)),
            "hottest_wall": self.walls.hottest(*exposure) - KELVIN,
        }


def _cooled(gas: dict[str, Array], lost: Array) -> dict[str, Array]:
    """Take heat from a gas of frozen composition, whose specific heat is linear in temperature."""
    hot = gas["specific_heat"]
    cool = np.sqrt(np.maximum(hot**2 - 2 * gas["specific_heat_slope"] * lost, hot**2 / 4))
    kelvin = np.maximum(gas["kelvin"] - 2 * lost / (hot + cool), 150)
    return gas | {
        "kelvin": kelvin,
        "volume": gas["volume"] * kelvin / gas["kelvin"],
        "emission": gas["emission"] * (kelvin / gas["kelvin"]) ** 4,
        "specific_heat": cool,
        "sensible": gas["sensible"] - lost,
    }
