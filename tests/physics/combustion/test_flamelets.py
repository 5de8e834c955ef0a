"""Flamelets of diluted hydrogen, whose few species make them quick, and their cache."""

import cantera
import numpy as np
import pytest
from scipy.integrate import solve_ivp

from emberfrost import InputError, SolveError, geometry
from emberfrost.physics.combustion import CombustionAir, Flame, Fuel, chemistry, flamelets
from emberfrost.physics.combustion.mechanism import Mechanism, mechanism_file
from emberfrost.physics.combustion.table import FlameletTable, flame_table
from emberfrost.physics.flow import Flow, Inlet, Outlet, Slip, solve_flow

FUEL = Fuel(composition={"H2": 0.5, "N2": 0.5})
AIR = CombustionAir()
GRI = mechanism_file(None)


@pytest.fixture(scope="module", autouse=True)
def cache(tmp_path_factory):
    """Keep the tables out of the user's cache. The compiled forms stay where they are."""
    folder = tmp_path_factory.mktemp("flamelets")
    usual = flamelets._cache_file
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(flamelets, "_cache_file", lambda *inputs: folder / usual(*inputs).name)
        yield folder


def made(fuel=FUEL, air=AIR, mechanism=GRI):
    table = flame_table(fuel, air)
    return table, flamelets.flamelets(table.reactants, mechanism, table.grid)


def test_the_flamelets_run_from_the_unburnt_gas_to_near_equilibrium():
    table, found = made()
    unburnt, burnt = table(table.grid, np.zeros_like(table.grid))
    assert found["kelvin"][0] == pytest.approx(unburnt["kelvin"], abs=1)
    assert found["volume"][0] == pytest.approx(unburnt["volume"], rel=5e-3)
    assert found["kelvin"][-1] == pytest.approx(burnt["kelvin"], abs=150)
    assert found["kelvin"][-1].max() < burnt["kelvin"].max()


def test_no_flamelet_has_burnt_more_fuel_than_its_oxygen_allows():
    table, found = made()
    _, burnt = table(table.grid, np.zeros_like(table.grid))
    assert (found["kelvin"] < burnt["kelvin"] + 5).all()


def test_the_reaction_is_fastest_near_extinction_and_stops_at_both_ends():
    table, found = made()
    progress = np.linspace(0, 1, 101)
    mixture = np.full_like(progress, table.stoichiometric)
    lookup = FlameletTable(table, found)
    source = lookup.source(mixture, 0 * mixture, progress)
    assert source[:20].max() == 0
    assert source[-1] == pytest.approx(0, abs=1e-6 * source.max())
    assert 1100 < lookup(mixture, 0 * mixture, progress)["kelvin"][source.argmax()] < 1500


def test_the_last_of_the_burning_has_the_time_scale_of_a_closed_reactor():
    """Diffusion gives a flamelet other radicals, so only the order of size can agree.

    A source that lacked the density or the molar mass would be out by five times or more.
    """
    table, found = made()
    lookup = FlameletTable(table, found)
    place = (np.array([table.stoichiometric]), np.zeros(1))
    rate = lambda time, progress: lookup.source(*place, progress) / lookup.limit(*place)  # noqa: E731
    times = np.geomspace(1e-6, 1e-2, 200)
    progress = solve_ivp(rate, (0, 1e-2), [0.7], t_eval=times, rtol=1e-5).y[0]
    kelvin = lookup(*(np.resize(it, 200) for it in place), np.minimum(progress, 1))["kelvin"]
    gas = cantera.Solution("h2o2.yaml")
    gas.TPX = 293.15, cantera.one_atm, {"H2": 2, "O2": 1, "N2": 2 + 79 / 21}
    enthalpy = gas.h
    gas.TP = 1200, None
    reactor = cantera.ConstPressureReactor(gas, energy="off", clone=False)
    network = cantera.ReactorNet([reactor])
    while gas["H2O"].X[0] < 0.1:  # which lights it
        network.step()
    gas.HP = enthalpy, None
    network = cantera.ReactorNet([cantera.ConstPressureReactor(gas, clone=False)])
    closed = [(network.advance(time), gas.T)[1] for time in times]
    ours, theirs = (np.diff(np.interp([1650, 1800], it, times))[0] for it in (kelvin, closed))
    assert 1 / 3 < ours / theirs < 3


def test_the_cache_is_used_and_a_damaged_file_is_made_anew(cache, monkeypatch):
    _, first = made()
    solves = []
    monkeypatch.setattr(flamelets._Flamelets, "solve", lambda self: solves.append(1) or first)
    assert np.array_equal(made()[1]["source"], first["source"])
    assert not solves
    made(air=CombustionAir(temperature=21))
    assert len(solves) == 1
    for path in cache.glob("*.npz"):
        path.write_bytes(path.read_bytes()[:1000])
    for _ in range(2):
        assert np.array_equal(made()[1]["source"], first["source"])
    assert len(solves) == 2


def test_a_cache_that_cannot_be_written_costs_only_time(cache, monkeypatch):
    _, first = made()
    monkeypatch.setattr(flamelets._Flamelets, "solve", lambda self: first)
    (cache / "file").touch()
    monkeypatch.setattr(flamelets, "_cache_file", lambda *inputs: cache / "file" / "table.npz")
    assert made()[1] is first


def test_propane_stands_for_butane_with_the_true_density():
    mechanism = Mechanism(GRI, carbon=True)
    fuel = chemistry.amounts({"C3H8": 0.4, "C4H10": 0.4, "N2": 0.2})
    fractions = mechanism.mass_fractions(fuel)
    molar_mass = 0.4 * 44.097 + 0.4 * 58.124 + 0.2 * 28.014
    assert fractions[mechanism.index("C3H8")] == pytest.approx(1 - 0.2 * 28.014 / molar_mass)
    assert fractions @ mechanism.moles_per_kg(fuel) == pytest.approx(1 / molar_mass)
    assert mechanism.heating_values()[mechanism.index("C3H8")] == pytest.approx(46.35e6, rel=2e-3)


def test_what_cannot_make_flamelets_is_refused(cache):
    (cache / "notes.yaml").write_text("not a mechanism")
    with pytest.raises(InputError, match="Cantera's YAML format"):
        made(mechanism=cache / "notes.yaml")
    with pytest.raises(InputError, match="no species CH4"):
        made(Fuel(composition={"CH4": 1}), mechanism=GRI.with_name("h2o2.yaml"))
    with pytest.raises(SolveError, match="does not burn"):
        made(Fuel(composition={"H2": 0.05, "N2": 0.95}))
    with pytest.raises(InputError, match="only chemistry"):
        Flame(FUEL, AIR, "fast", mechanism=GRI)


@pytest.mark.mpi
@pytest.mark.parametrize(("pilots", "burns"), [(["y_min"], True), ([], False)])
@pytest.mark.long
@pytest.mark.filterwarnings("ignore:The flame is out")
def test_a_fast_stream_burns_only_if_it_comes_lit(pilots, burns):
    """Eddies could not carry a flame up this stream, so it is blown out of the tube."""
    domain = geometry.block(np.linspace(0, 0.002, 3), np.linspace(0, 0.1, 11), axisymmetric=True)
    inlet = Inlet((0, 90), mixture_fraction=0.1, intensity=0.01)
    flame = Flame(FUEL, AIR, "flamelet", pilots=pilots)
    ends = {"y_min": inlet, "y_max": Outlet(), "x_max": Slip()}
    flow = solve_flow(Flow(domain, flame, ends, "k-epsilon"))
    assert ("The flame is out" in "".join(flow.notes)) != burns
    unburnt, burnt = flame_table(FUEL, AIR)(np.array([0.1]), np.zeros(1))
    expected = (burnt if burns else unburnt)["kelvin"][0] - 273.15
    assert flow.bulk(flow.fields["temperature"], "y_max") == pytest.approx(expected, abs=15)
