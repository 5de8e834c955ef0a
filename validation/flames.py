"""Three measured flames of the TNF workshop, which choose the stabilizer's default models."""

from itertools import pairwise

from mpi4py import MPI

import dolfinx
import numpy as np

from emberfrost import geometry
from emberfrost.physics.combustion import CombustionAir, Flame, Fuel
from emberfrost.physics.flow import Flow, Inlet, Outlet, Slip, solve_flow
from emberfrost.studies import Stabilizer
from emberfrost.units import KELVIN
from validation import Row
from validation.flow import graded, joined

TITLE = "Flames"
KIND = "validation"
DLR_BORE = 0.008
SANDIA_BORE = 0.0072
SANDIA_STOICHIOMETRIC = 0.351
DLR = "measured at DLR Stuttgart, from the TNF workshop"
SANDIA = "measured by Barlow and Frank (1998)"
SYDNEY = "measured at the University of Sydney"
CELLS = 8  # from the axis to the rim of the nozzle. The flames are not converged in the mesh
KALGHATGI = "the correlation of Kalghatgi (1984), recalled"
DEFAULT = "realizable-k-epsilon"
OTHERS = ("k-epsilon", "k-omega-sst")
# By diameters from the nozzle: the mixture fraction, the temperature in K and the speed in m/s.
DLR_AXIS = {20: (0.658, 868, 33.9), 40: (0.347, 1551, 18.3), 60: (0.189, 1826, 11.4)}
SANDIA_AXIS = {15: 466, 30: 1262, 45: 1922, 60: 1543}


def burner(rims, cells):
    """Concentric inlets, given by their outer radii, in a wide coflow.

    The first is the jet, which has `cells` from its axis to its rim.
    """
    bore = 2 * rims["jet"]
    edges = [0, *rims.values()]
    inside = [
        np.linspace(low, high, max(round(2 * cells * (high - low) / bore), 1) + 1)
        for low, high in pairwise(edges)
    ]
    radii = joined(*inside, graded(edges[-1], 44 * bore, 45 * cells // 8, 70))
    block = geometry.block(radii, graded(0, 150 * bore, 100 * cells // 8, 40), axisymmetric=True)
    floor = block.facets("y_min")
    ring = np.searchsorted(edges[1:], dolfinx.mesh.compute_midpoints(block.mesh, 1, floor)[:, 0])
    named = {name: floor[ring == n] for n, name in enumerate([*rims, "air"])}
    named |= {"side": block.facets("x_max"), "end": block.facets("y_max")}
    return geometry.Domain(block.mesh, block.regions, named, axisymmetric=True)


def pipe_flow(bore, speed, cells):
    """Fuel from a long tube, by the law of the seventh root. It has its true flow on the mesh."""
    radii = np.linspace(0, bore / 2, cells + 1)
    shape = np.linspace(1, 0, cells + 1) ** (1 / 7)
    fine = np.linspace(0, bore / 2, 2001)
    mean = 8 / bore**2 * np.trapezoid(fine * np.interp(fine, radii, shape), fine)
    return Inlet(lambda r: (0 * r, np.interp(r, radii, speed * shape / mean)), mixture_fraction=1)


def jet_flame(domain, flame, inlets, coflow, turbulence, guess):
    """A flame that points up. The turbulence of its inlets is assumed to be 5 %."""
    ends = {"air": Inlet((0, coflow), intensity=0.005, eddy_size=0.008), "side": Slip()}
    boundaries = inlets | ends | {"end": Outlet()}
    flow = Flow(domain, flame, boundaries, turbulence, gravity=(0, -9.81))
    return solve_flow(flow, guess=guess, tolerance=1e-3)


def dlr_a(turbulence, chemistry="flamelet", guess=None, cells=CELLS, flat=False):
    fuel = Fuel(composition={"CH4": 0.221, "H2": 0.332, "N2": 0.447})
    flame = Flame(fuel, CombustionAir(), chemistry, radiation=True)
    jet = Inlet((0, 42.15), mixture_fraction=1) if flat else pipe_flow(DLR_BORE, 42.15, cells)
    domain = burner({"jet": DLR_BORE / 2}, cells)
    return jet_flame(domain, flame, {"jet": jet}, 0.3, turbulence, guess)


def sandia_d(turbulence, chemistry="flamelet", guess=None, cells=CELLS):
    fuel = Fuel(composition={"CH4": 0.25, "O2": 0.1575, "N2": 0.5925})
    flame = Flame(fuel, CombustionAir(), chemistry, radiation=True, pilots=["pilot"])
    domain = burner({"jet": SANDIA_BORE / 2, "lip": 0.00385, "pilot": 0.0091}, cells)
    inlets = {
        "jet": pipe_flow(SANDIA_BORE, 49.6, cells),
        "pilot": Inlet((0, 11.4), mixture_fraction=0.27),
    }
    return jet_flame(domain, flame, inlets, 0.9, turbulence, guess)


def hm1e(**keys):
    """The air passes the body at 35 m/s. A pipe five times as wide stands for the open stream."""
    return Stabilizer(
        burner={
            "channel_diameter": 0.25,
            "stabilizer_diameter": 0.05,
            "stabilizer_length": 0.2,
            "wall_thickness": 0,
        },
        air={"velocity": 33.6},
        fuel={
            "composition": {"CH4": 0.4575, "C2H6": 0.025, "C3H8": 0.0055, "CO2": 0.012, "H2": 0.5}
        },
        jet={"diameter": 0.0036, "velocity": 108, "gas": "fuel"},
        **keys,
    )


def on_axis(flow, name, distances):
    return flow.fields[name].at([(0, y) for y in distances])


def dlr_mixture_rows(flow, how):
    for diameters, (mixture, *_) in DLR_AXIS.items():
        found = on_axis(flow, "mixture_fraction", [diameters * DLR_BORE])[0]
        name = f"DLR-A {how}, mixture fraction on the axis at {diameters} d"
        yield Row(name, found, mixture, percent=15, aim=True, source=DLR)


def dlr_rows():
    yield from dlr_mixture_rows(dlr_a(DEFAULT, flat=True), "from a flat profile")
    flow = dlr_a(DEFAULT)
    yield from dlr_mixture_rows(flow, "from its tube")
    for diameters, (_, kelvin, speed) in DLR_AXIS.items():
        point = [(0, diameters * DLR_BORE)]
        name = f"DLR-A from its tube, on the axis at {diameters} d"
        found = flow.fields["temperature"].at(point)[0] + KELVIN
        yield Row(f"{name}, temperature", found, kelvin, "K", source=DLR)
        yield Row(f"{name}, velocity", flow.velocity_at(point)[0, 1], speed, "m/s", source=DLR)
    yield Row("DLR-A from its tube, lift-off height", lift_off(flow), 0, "mm", source=DLR)
    fine = dlr_a(DEFAULT, "fast", guess=flow, cells=2 * CELLS)
    yield from dlr_mixture_rows(fine, "from its tube, with fast chemistry on cells half the size")
    for model in OTHERS:
        found = on_axis(dlr_a(model, guess=flow), "mixture_fraction", [40 * DLR_BORE])[0]
        name = f"DLR-A from its tube with {model}, mixture fraction at 40 d"
        yield Row(name, found, DLR_AXIS[40][0], source=DLR)


def lift_off(flow):
    """The height in mm at which the gas first reaches 600 °C."""
    piece = flow.snapshot()
    heights = piece.points[piece.point_data["temperature"] > 600, 1]
    return 1e3 * MPI.COMM_WORLD.allreduce(heights.min(initial=np.inf), MPI.MIN)


def lifted_rows():
    """The correlation is h = 50 ν U / S² (ρ/ρ∞)^1.5, with the highest burning velocity S."""
    flame = Flame(Fuel(composition={"CH4": 1}), CombustionAir(), "flamelet")
    for speed in (30, 45):
        inlets = {"jet": pipe_flow(DLR_BORE, speed, CELLS)}
        flow = jet_flame(burner({"jet": DLR_BORE / 2}, CELLS), flame, inlets, 0.3, DEFAULT, None)
        expected = 1e3 * 50 * 1.65e-5 * speed / 0.39**2 * 0.555**1.5
        name = f"methane at {speed} m/s from a tube of 8 mm, lift-off height"
        yield Row(name, lift_off(flow), expected, "mm", percent=50, aim=True, source=KALGHATGI)


def stoichiometric_length(flow):
    diameters = np.linspace(5, 100, 400)
    mixture = on_axis(flow, "mixture_fraction", diameters * SANDIA_BORE)
    return np.interp(-SANDIA_STOICHIOMETRIC, -mixture, diameters)


def sandia_temperatures(flow):
    return on_axis(flow, "temperature", np.array([*SANDIA_AXIS]) * SANDIA_BORE) + KELVIN


def sandia_axis_rows(flow, name, aim):
    length = stoichiometric_length(flow)
    yield Row(f"{name}, stoichiometric length", length, 47.0, "d", percent=15, source=SANDIA)
    for found, (at, kelvin) in zip(sandia_temperatures(flow), SANDIA_AXIS.items(), strict=True):
        case = f"{name}, temperature on the axis at {at} d"
        yield Row(case, found, kelvin, "K", absolute=150, aim=aim, source=SANDIA)


def sandia_rows():
    fine = flow = sandia_d(DEFAULT)
    yield from sandia_axis_rows(flow, "Sandia D", aim=False)
    for factor in (2, 3):
        fine = sandia_d(DEFAULT, guess=fine, cells=factor * CELLS)
        yield from sandia_axis_rows(fine, f"Sandia D on a mesh {factor} times as fine", aim=True)
    radiated = 100 * flow.balances["radiated_heat"] / flow.balances["heat_input"]
    yield Row("Sandia D, radiated fraction of the heat", radiated, 5.1, "%", source=SANDIA)
    found = sandia_temperatures(sandia_d(DEFAULT, "eddy-dissipation"))
    worst = np.abs(found - [*SANDIA_AXIS.values()]).max()
    name = "Sandia D with eddy dissipation, largest error in the temperatures on the axis"
    yield Row(name, worst, None, "K", at_most=150, aim=True, source=SANDIA)
    for model in OTHERS:
        length = stoichiometric_length(sandia_d(model, guess=flow))
        yield Row(f"Sandia D with {model}, stoichiometric length", length, 47.0, "d", source=SANDIA)


def sydney_rows():
    result = hm1e(compare_turbulence=True).solve()
    judged = {"percent": 20, "aim": True, "source": SYDNEY}
    yield Row("Sydney HM1E, zone length", 1e3 * result.recirculation_length, 80, "mm", **judged)
    yield Row("Sydney HM1E, fastest reverse flow", result.reverse_velocity, 12, "m/s", **judged)
    for model in OTHERS:
        length = 1e3 * result.by_turbulence[model].recirculation_length
        yield Row(f"Sydney HM1E with {model}, zone length", length, 80, "mm", source=SYDNEY)


def rows():
    yield from dlr_rows()
    yield from sandia_rows()
    yield from lifted_rows()
    yield from sydney_rows()
