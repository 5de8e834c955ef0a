"""Round jets: their inlets, what heat release does to their turbulence, and the warnings."""

from mpi4py import MPI  # noqa: F401

import dolfinx
import numpy as np
import pytest

from emberfrost import geometry
from emberfrost.physics.combustion import CombustionAir, Flame, Fuel, flamelets
from emberfrost.physics.flow import Flow, Inlet, Outlet, Slip, solve_flow
from emberfrost.physics.flow.boundaries import Boundaries
from emberfrost.physics.flow.graph import Graph
from emberfrost.physics.flow.turbulence.strain import Strain

BORE = 0.008
REALIZABLE = "realizable-k-epsilon"
DLR_FUEL = Fuel(composition={"CH4": 0.221, "H2": 0.332, "N2": 0.447})

pytestmark = [pytest.mark.mpi, pytest.mark.filterwarnings("ignore::emberfrost.EmberfrostWarning")]


def nozzle(across=8, outside=24, along=40):
    radii = np.append(np.linspace(0, 0.5, across + 1), np.geomspace(0.5, 20, outside + 1)[1:])
    distances = np.geomspace(4, 84, along + 1) - 4
    block = geometry.block(BORE * radii, BORE * distances, axisymmetric=True)
    floor = block.facets("y_min")
    inside = dolfinx.mesh.compute_midpoints(block.mesh, 1, floor)[:, 0] < BORE / 2
    named = {"jet": floor[inside], "air": floor[~inside]}
    named |= {"side": block.facets("x_max"), "end": block.facets("y_max")}
    return geometry.Domain(block.mesh, block.regions, named, axisymmetric=True)


def ends(speed):
    air = Inlet((0, 0.5), intensity=0.005, eddy_size=BORE)
    return {"jet": Inlet((0, speed), mixture_fraction=1), "air": air, "side": Slip()}


def burning(speed, chemistry="fast", fuel=DLR_FUEL):
    flame = Flame(fuel, CombustionAir(), chemistry)
    flow = Flow(nozzle(), flame, ends(speed) | {"end": Outlet()}, REALIZABLE)
    return solve_flow(flow, tolerance=2e-3)


@pytest.mark.parametrize("order", [1, -1])
def test_two_inlets_that_meet_keep_their_flow_in_either_order(order):
    conditions = dict(list(ends(40).items())[::order]) | {"end": Outlet()}
    graph = Graph(nozzle())
    boundaries = Boundaries(graph, conditions)
    area = boundaries.patch("jet").area + boundaries.patch("air").area
    axial = np.nan_to_num(boundaries.dirichlet_velocity(no_slip=False)[:, 1])
    exact = np.pi * BORE**2 * (40 * 0.25 + 0.5 * (20**2 - 0.25))
    assert graph.sum(area * axial) == pytest.approx(exact)


def test_an_even_expansion_has_a_strain_rate_but_no_shear():
    graph = Graph(nozzle(2, 3, 3))
    strain = Strain(graph, 5 * graph.coordinates)
    assert strain.rate == pytest.approx(5 * np.sqrt(6))
    assert strain.shear == pytest.approx(0, abs=1e-5)


def test_a_jet_flame_settles_quickly_and_is_about_as_long_as_measured():
    """DLR-A has a mixture fraction of 0.189 at 60 diameters."""
    flow = burning(42.15)
    assert flow.fields["mixture_fraction"].at([(0, 60 * BORE)]) == pytest.approx(0.189, rel=0.15)
    assert len(flow.residuals["density"]) < 70
    assert not flow.notes


def test_a_jet_that_the_model_leaves_laminar_is_warned_of():
    assert "stays laminar" in "".join(burning(12).notes)


@pytest.mark.long
def test_a_faster_jet_lifts_its_flame_with_a_warning(monkeypatch, tmp_path):
    monkeypatch.setattr(flamelets, "_cache_file", lambda *inputs: tmp_path / "table.npz")
    hydrogen = Fuel(composition={"H2": 0.3, "N2": 0.7})
    assert "The flame stands" not in "".join(burning(15, "flamelet", hydrogen).notes)
    assert "The flame stands" in "".join(burning(50, "flamelet", hydrogen).notes)
