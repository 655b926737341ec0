"""Both parts mostly wait for Slurm, so they run side by side, each on a cluster of its own."""

from concurrent.futures import ThreadPoolExecutor

from benchmarks.slurm.harness import Harness
from documents import script, shell
from real_slurm import needs_slurm, slurm
from support import ROOT

MISHAPS = ["requeue", "after sbatch, whose answer is lost", "cancel", "during a slow sbatch"]
MISHAPS += ["restart the controller"]


@needs_slurm
def test_no_job_is_lost_or_submitted_twice_and_the_cluster_guide_runs(example, here):
    start, *sections = (ROOT / "docs/guides/run-on-a-cluster.md").read_text().split("\n## ")

    def run(number, section):
        (folder := here / str(number)).mkdir()
        return shell(f"cd {folder}\n{script(start)}{script(section)}", folder, calm.inside)

    with slurm() as shaken, slurm() as calm, ThreadPoolExecutor(len(sections)) as threads:
        printed = threads.map(run, range(len(sections)), sections)
        harness = Harness(shaken, here / "benchmark", jobs=16, seconds=1.5, workers=6)
        audit = harness.run(MISHAPS)
        for text, budget in zip(printed, (4, 8, 10, 12), strict=True):
            assert f"{budget} of {budget} evaluations, 0 failed" in text, text
        names = {name for name, _ in calm.completions().values()}
    assert names >= {"my-study-1", "my-study-4", "work.sbatch"}
    assert harness.happened == dict.fromkeys(MISHAPS, 1)
    assert audit.pop("jobs") >= audit.pop("results") == 16
    assert not any(audit.values()), audit
