"""The examples, each against the real program."""

import json
import math
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

from memde_client import Client
from support import memde, memde_json, opened, until


def gain(parts, hertz):
    """The ladder in dB, worked back from 1 V at its load."""
    s, volts = 2j * math.pi * hertz, 1
    amps = 1 / 50 + s * parts["C5"] * 1e-9
    for coil, capacitor in (("L4", "C3"), ("L2", "C1")):
        volts += amps * (0.5 + s * parts[coil] * 1e-6)
        amps += volts * s * parts[capacitor] * 1e-9
    return 20 * math.log10(2 / abs(volts + 50 * amps))


@pytest.mark.needs("ngspice")
def test_the_ngspice_filter_meets_its_specification(example, here):
    example("filter")
    # From the tables' Chebyshev filter with 0.25 dB of ripple, which rejects too little.
    text = (here / "study.toml").read_text()
    for part, start in {"C1": 4.4, "L2": 10.6, "C3": 7.0, "L4": 10.6, "C5": 4.4}.items():
        text = text.replace(f"{part} = {{ ", f"{part} = {{ start = {start}, ")
    (here / "study.toml").write_text(text)
    status = memde_json("run", "study.toml")
    assert (status["stop_reason"], status["failed"]) == ("target", 0) and status["evaluations"] > 1
    passband = [gain(status["best"]["params"], 1e4 * k) for k in range(1, 101)]
    assert max(passband) - min(passband) < 0.5001 and min(passband) > -1.0001
    assert gain(status["best"]["params"], 2e6) < -39.999


@pytest.mark.needs("gfortran")
def test_the_fortran_fin_comes_near_the_textbook_optimum(example):
    example("fin")
    subprocess.run(["gfortran", "-o", "fin", "fin.f90"], check=True)
    best = memde_json("run", "study.toml", "--budget", 40)["best"]
    # The lightest straight fin has mL = 1.4192, and sheds excess * width * sqrt(2 h k t) * tanh(mL).
    thickness = (15 / (60 * 0.1 * math.tanh(1.4192))) ** 2 / (2 * 40 * 205)
    grams = 1000 * 2700 * 0.1 * thickness * 1.4192 / math.sqrt(2 * 40 / (205 * thickness))
    assert (best["feasible"], best["params"]["material"]) == (True, "aluminium")
    assert best["value"] == pytest.approx(grams, rel=0.05)


@pytest.mark.needs("ccx")
def test_the_calculix_cantilever_comes_near_the_optimum_of_beam_theory(example):
    example("cantilever")
    status = memde_json("run", "study.toml", "--budget", 40)
    best = status["best"]
    heights = [best["params"][part] for part in ("inner", "middle", "outer")]
    # The tip gives by the sum of c / h^3, so the lightest beam has each h in proportion to c^(1/4).
    compliances = [4 * 500 * 200**3 * cubes / (210_000 * 10) for cubes in (19, 7, 1)]
    roots = sum(c**0.25 for c in compliances)
    assert (status["failed"], best["feasible"]) == (0, True)
    assert best["value"] == pytest.approx(10 * 200 * sum(heights), rel=1e-5)
    assert best["value"] == pytest.approx(10 * 200 * roots * (roots / 2.0) ** (1 / 3), rel=0.04)
    deflection = sum(c / h**3 for c, h in zip(compliances, heights, strict=True))
    assert best["outputs"]["deflection"] == pytest.approx(deflection, rel=0.05)


@pytest.mark.needs("xfoil", "cc")
def test_xfoil_gains_on_the_lift_over_drag_of_a_naca_2412(example, here):
    example("airfoil")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", "no_traps.so", "no_traps.c"], check=True)
    best = memde_json("run", "study.toml", "--budget", 20)["best"]
    with opened(here / "memde.db") as client:
        trials = list(client.study("airfoil").trials())
    assert all(t.params["thickness"] - t.params["camber"] / 2 >= 9 for t in trials)
    assert all(t.params["alpha"] == round(t.params["alpha"], 1) for t in trials)
    # Thin-airfoil theory gives the start, a NACA 2412 at 3 degrees, a lift of 2 pi (3 + 2.08 degrees).
    assert trials[0].outputs["CL"] == pytest.approx(2 * math.pi * math.radians(5.08), rel=0.12)
    assert best["feasible"] and best["outputs"]["CM"] >= -0.12
    assert best["value"] == best["outputs"]["CL"] / best["outputs"]["CD"] > 1.3 * trials[0].value
    again = memde_json("check", "study.toml", "--best")
    digits = "{camber}{crest}{thickness:02}".format(**best["params"])
    assert again["stored"]["same"] and f"NACA {digits}" in (here / again["folder"] / "polar.txt").read_text()


def step_response(t, parts):
    """The volts at the load and the milliamps from the source, in closed form."""
    series, coil, capacitor = 50 + parts["R"], parts["L"] * 1e-3, parts["C"] * 1e-9
    decay = (series / coil + 1 / (1000 * capacitor)) / 2
    omega, final = np.sqrt((1 + series / 1000) / (coil * capacitor) - decay**2), 1000 / (1000 + series)
    volts = final * (1 - np.exp(-decay * t) * (np.cos(omega * t) + decay / omega * np.sin(omega * t)))
    rate = final * (omega + decay**2 / omega) * np.exp(-decay * t) * np.sin(omega * t)
    return volts, volts + 1000 * capacitor * rate


@pytest.mark.needs("ngspice")
def test_the_ngspice_fit_finds_the_parts_that_made_the_measurements(example, here):
    example("step-response")
    status = memde_json("run", "study.toml", "--budget", 20)
    best, true = status["best"], {"R": 22, "L": 2.2, "C": 47}
    t, *measured = np.loadtxt(here / "step.csv", delimiter=",", skiprows=1).T

    def misfit(parts):
        return (((np.array(step_response(t, parts)) - measured) / [[0.01], [0.05]]) ** 2).sum()

    assert status["failed"] == 0
    assert best["value"] == pytest.approx(misfit(best["params"]), rel=0.01)
    assert best["value"] < misfit(true)
    assert best["params"] == pytest.approx(true, rel=0.02)


def truss(design):
    """Mass, stiffness and stress by statics. Each bar has its area, its length, and its force for 1 N."""
    h = design["height"]
    slope = math.hypot(1000, h)
    bars = [("top", 1000, 1000 / h), ("bottom", 1000, 2000 / h), ("bottom", 1000, 1000 / h)]
    bars += [("web", slope, slope / h), ("web", h, 1), ("web", slope, slope / h)]
    mass = 7.85e-6 * sum(design[area] * length for area, length, _ in bars)
    compliance = sum(force**2 * length / (210_000 * design[area]) for area, length, force in bars)
    return mass, 1 / compliance / 1000, max(20_000 * force / design[area] for area, _, force in bars)


@pytest.mark.needs("ccx")
def test_the_calculix_truss_has_a_front_near_that_of_statics(example, here):
    example("truss")
    assert memde_json("run", "study.toml", "--budget", 30)["failed"] == 0
    with opened(here / "memde.db") as client:
        front = client.study("truss").front
    for trial in front:
        assert (*trial.values, trial.derived["stress"]) == pytest.approx(truss(trial.params), rel=0.01)
        assert trial.derived["stress"] <= 200 and trial.params["top"] == round(trial.params["top"], 1)
    # With the best area for each group of bars, stiffness over mass is a constant of the height.
    heights = np.arange(300, 1201, 10)
    slopes = np.hypot(1000, heights)
    web = np.sqrt((2 * slopes**3 / heights**2 + heights) * (2 * slopes + heights))
    most = 210 / 7.85e-6 / ((1 + 10**0.5) * 1e6 / heights + web).min() ** 2
    masses, stiffnesses = np.array([trial.values for trial in front]).T
    assert len(front) >= 5 and masses.max() > 2 * masses.min()
    assert 0.9 * most < np.median(stiffnesses / masses) and (stiffnesses / masses).max() < 1.01 * most


def bridge(areas):
    """The mass and each bar's stress, by the stiffness method."""
    joints = np.loadtxt("joints.csv", delimiter=",", skiprows=1)
    first, second = np.loadtxt("bars.csv", int, delimiter=",", skiprows=1, usecols=(2, 3)).T - 1
    along = joints[second, 1:3] - joints[first, 1:3]
    lengths, bars = np.hypot(*along.T), np.arange(len(areas))
    stretch = np.zeros((len(areas), len(joints), 2))
    stretch[bars, second], stretch[bars, first] = along / lengths[:, None], -along / lengths[:, None]
    free = np.setdiff1d(np.arange(2 * len(joints)), [0, 1, 49, 81])
    stretch, loads = stretch.reshape(len(areas), -1)[:, free], np.outer(joints[:, 3], [0, 1]).ravel()[free]
    moves = np.linalg.solve(stretch.T @ (stretch * (210_000 * areas / lengths)[:, None]), loads)
    return 7.85e-6 * areas @ lengths, 210_000 * (stretch @ moves) / lengths


@pytest.mark.needs("ccx")
def test_the_calculix_bridge_sheds_most_of_its_mass_within_the_limit_of_each_bar(example):
    example("bridge")
    status = memde_json("run", "study.toml", "--budget", 135)
    best, stresses = status["best"], [each["value"] for each in status["constraints"][:101]]
    mass, expected = bridge(np.array(best["x"]))
    assert best["feasible"] and best["value"] == pytest.approx(mass, rel=1e-4)
    assert stresses == pytest.approx(expected, abs=0.5) and -120 <= min(stresses) < max(stresses) <= 200
    assert mass < bridge(np.full(101, 8000.0))[0] / 4
    drawn = subprocess.run(
        [sys.executable, "draw.py"], input=json.dumps(status), capture_output=True, text=True, check=True
    )
    assert drawn.stdout.count("stroke-width") == 101


def valley(x, y):
    return (1 - x) ** 2 + 100 * (y - x * x) ** 2


@pytest.mark.needs("node", "npm", "make", "g++", "protoc", "grpc_cpp_plugin", "pkg-config")
def test_node_cpp_and_python_workers_finish_one_study_through_a_server_restart(example, here, server_process):
    example("workers")
    with subprocess.Popen(["npm", "install", "--silent", "--no-audit", "--no-fund"]) as npm:
        subprocess.run(["make", "--silent"], check=True)
    assert npm.returncode == 0
    (here / "study.toml").write_text('algorithm = "de"\n' + (here / "study.toml").read_text())  # the quickest
    memde("create", "study.toml", "--server", server_process.address)
    commands = (["node", "worker.js"], ["./worker"], [sys.executable, "worker.py"])
    workers = [subprocess.Popen([*command, server_process.address, "valley"]) for command in commands]
    try:
        with Client(server_process.address) as client:
            study = client.study("valley")

            def all_have_worked_since(id):
                counts = Counter(t.worker for t in study.trials("succeeded") if t.id > id)
                return all(counts[name] >= 5 for name in ("node", "c++", "python"))

            until(lambda: all_have_worked_since(0))
            server_process.kill()
            server_process.start()
            restart = max(trial.id for trial in study.trials())
            until(lambda: all_have_worked_since(restart))
            assert [worker.wait(120) for worker in workers] == [0, 0, 0]
            assert (study.stop_reason, study.evaluations, study.failed) == ("budget", 1500, 0)
            for trial in study.trials():
                assert trial.value == pytest.approx(valley(**trial.params))
    finally:
        for worker in workers:
            worker.kill()


@pytest.mark.needs("jq")
def test_the_shell_loop_finishes_a_study(example):
    example("workers")
    memde("create", "study.toml", "--budget", 4)
    subprocess.run(["sh", "loop.sh", "valley"], check=True, timeout=120)
    status = memde_json("status", "valley")
    assert (status["done"], status["evaluations"]) == (True, 4)
    assert status["best"]["value"] == pytest.approx(valley(**status["best"]["params"]))
