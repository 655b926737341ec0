"""The generator inside libEnsemble, whose manager forks workers and so gets a process of its own."""

import json
import subprocess
import sys

import pytest

PRELUDE = """
import json
from numpy.lib.recfunctions import repack_fields
from gest_api.vocs import VOCS, ContinuousVariable
from libensemble import Ensemble
from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens
from libensemble.specs import AllocSpecs, ExitCriteria, GenSpecs, LibeSpecs, SimSpecs
import pytest
from memde.integrations.gest import MemdeGenerator

OUTCOMES = []

def simulate(point):
    return {"f": float(point["x"]) ** 2 + (point["metal"] == "tin")}

def run(runs, x=[-5, 5], H0=None, asynchronous=False, **keywords):
    vocs = VOCS(variables={"x": x, "metal": {"tin", "gold"}}, objectives={"f": "MINIMIZE"})
    generator = MemdeGenerator(vocs, **keywords)
    inputs = [] if H0 is None else ["x", "metal", "f", "_id"]
    ensemble = Ensemble(
        libE_specs=LibeSpecs(comms="local", nworkers=2, gen_on_manager=True, final_gen_send=True),
        sim_specs=SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=GenSpecs(generator=generator, vocs=vocs, batch_size=4, inputs=inputs),
        alloc_specs=AllocSpecs(alloc_f=only_persistent_gens, user={"async_return": asynchronous}),
        exit_criteria=ExitCriteria(sim_max=runs),
        H0=H0,
    )
    H, _, flag = ensemble.run()
    H = H[H["sim_ended"]]
    trials = [
        (generator._suggestion(t.params, t.id), t.value) for t in generator.optimizer.trials("succeeded")
    ]
    OUTCOMES[-1] = {
        "flag": flag,
        "runs": len(H),
        "recorded": len(trials),
        "error": max(abs(simulate(point)["f"] - value) for point, value in trials),
    }
    return H
"""


# Each with the runs in its last history. Imports are most of the time, so one process does them all.
CASES = {
    "run(10, budget=10, seed=1)": 10,
    "run(20, budget=6, seed=1, asynchronous=True, algorithm='de', options={'population': 4})": 20,
    "run(12, x={1, 2}, seed=1)": 12,
    "run(12, x=ContinuousVariable(domain=[0.1, 0.3], dtype='float32'), seed=1, target=5)": 12,
    "run(8, H0=(history := run(8, seed=1)), seed=2)": 16,
    "run(8, H0=repack_fields(history[['x', 'metal', 'f']]))": 16,
}


@pytest.mark.slow
def test_each_run_reaches_its_end_with_every_result_at_its_own_point(here):
    script = "".join(f"OUTCOMES.append(None)\n{case}\n" for case in CASES) + "print(json.dumps(OUTCOMES))"
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script], capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    for (case, runs), outcome in zip(CASES.items(), json.loads(done.stdout.splitlines()[-1]), strict=True):
        assert (outcome["flag"], outcome["runs"], outcome["error"] < 1e-6) == (0, runs, True), case
        assert outcome["recorded"] >= runs - 4, case  # the last batch may not be handed back
