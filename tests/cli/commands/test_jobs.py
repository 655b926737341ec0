"""`memde run`, `work` and `cancel` with [simulator.slurm], on a real Slurm."""

import os
import signal
from pathlib import Path

from benchmarks.slurm.cluster import BY_SUSPENDING
from memde_runner.launching.batch.slurm import Slurm
from real_slurm import needs_slurm, slurm
from support import memde, memde_json, refused, until

STUDY = """
name = "s"
budget = 4
workers = 4
algorithm = "de"
variables.x = { min = 0, max = 1 }
objective.minimize = "cost"
[simulator]
command = ["sh", "{{study_dir}}/simulate.sh", "{{trial}}", "{{x}}", "{{study_dir}}"]
[simulator.slurm]
poll_seconds = 0.2
file_wait_seconds = 1
"""


def write(here, simulator, study=STUDY):
    (here / "simulate.sh").write_text(simulator)
    (here / "s.toml").write_text(study)


def jobs(study):
    return [(trial.job, trial.job_state) for trial in study.trials()]


@needs_slurm
def test_failures_are_the_points_fault_and_preemption_is_not(here, spawn, server, client, monkeypatch):
    simulator = """
    case $1 in
      1) env | grep MEMDE_TOKEN; mkdir "$3/failed once" && exit 1 ;;
      2) exec awk 'BEGIN { s = "x"; for (i = 0; i < 26; i++) s = s s; system("sleep 60") }' ;;
      3) mkdir "$3/preempted" && ln ../job.log "$3/preempted" &&
           exec srun sh -c "trap 'echo cost = 99; exit' TERM; : > '$3/up'; sleep 60" ;;
      4) : > "$3/hangs"; sleep 60 ;;
    esac
    echo "cost = $2"
    """
    text = STUDY.replace("[simulator.slurm]", "retries = 1\n[simulator.slurm]")
    write(here, simulator, text + 'mem = "50M"\nacctg-freq = "task=1"')
    monkeypatch.setenv("MEMDE_TOKEN", "not-for-the-simulator-0123456789")
    monkeypatch.setenv("SLURM_TIME_FORMAT", "%a %T")
    with slurm() as cluster:
        run = spawn("work", "s.toml", "--server", server.address, "--lease", 1)
        until(lambda: (here / "hangs").exists() and (here / "up").exists())
        study = client.study("s")
        study.tell([4], failed="it hangs")
        until(lambda: study.evaluations == 3 and len(cluster.jobs()) == 1)
        cluster.run("sbatch", "--partition=urgent", "--ntasks=32", "--job-name=urgent", "--wrap=true")
        errors = run.communicate(timeout=60)[1]
        names = sorted(name for name, _ in cluster.completions().values())
    assert run.returncode == 0 and "is PREEMPTED. Trial 3 gets a new job." in errors, errors
    assert Slurm({}).final_state("", None, (here / "preempted/job.log").read_text(), "").words == "PREEMPTED"
    assert names == ["s-1", "s-1", "s-2", "s-2", "s-3", "s-3", "s-4", "urgent"]
    one, two, three, _ = study.trials()
    assert (one.value, three.value) == (one.x[0], three.x[0])
    assert two.failure.startswith("the job ran out of memory (see ")
    kept = sorted(here.glob("memde-runs/s/*/run-1/stdout.txt"))
    assert [path.parts[-3][0] for path in kept] == ["1", "2", "2"] and kept[0].read_text() == ""


@needs_slurm
def test_jobs_outlive_the_run_and_an_update_or_are_cancelled(here, spawn, server, client):
    write(here, 'echo "cost = $2"; echo "mass: about 5"', STUDY + "hold = true")
    place = "--server", server.address
    with slurm() as cluster:
        run = spawn("run", "s.toml", *place)
        until(lambda: len(cluster.jobs()) == 4)
        study = client.study("s")
        until(lambda: jobs(study) == [(id, "PENDING (JobHeldUser)") for id in "1234"])
        assert f"process {run.pid} on " in refused("run", "s.toml", *place)
        assert "stop it first" in refused("cancel", "s", *place)
        run.send_signal(signal.SIGINT)
        errors = run.communicate()[1]
        assert "4 jobs" in errors and f"memde cancel s --server {server.address}" in errors
        assert "Job 1 is PENDING (JobHeldUser), and may never start" in errors
        assert "JobHeldUser" in memde("status", "s", *place).stdout

        # A local worker on this machine gets the fifth trial, and none of those.
        study.extend(1)
        (here / "local.toml").write_text(STUDY.partition("[simulator.slurm]")[0])
        local = spawn("work", "local.toml", "--workers", 4, *place)
        cluster.run("scontrol", "release", "1,2")
        until(lambda: study.evaluations and len(cluster.completions()) == 2)
        local.terminate()
        assert "does not follow: 4 trials" in local.communicate()[1]
        assert [trial.state for trial in study.trials()] == ["pending"] * 4 + ["succeeded"]

        (record,) = here.glob("memde-runs/s/jobs/3-*.json")
        noted = record.read_text()
        record.write_text(noted.replace('"cluster": "test"', '"cluster": "other"'))
        assert 'is on the cluster "other", and this is "test"' in refused("cancel", "s", *place)
        record.write_text(noted)
        assert memde_json("cancel", "s.toml", *place) == {"cancelled": ["3", "4"], "ended": ["1", "2"]}
        assert not cluster.jobs() and [job for job, _ in jobs(study)] == ["1", "2", "", "", ""]

        # The new command and the new reading would both give a wrong number for the old jobs.
        changed = STUDY.replace("objective.", "variables.y = { min = 5, max = 9, was = 7 }\nobjective.")
        changed = changed.replace("[simulator]", "constraints.weight.max = 9\n[simulator]")
        changed = changed.replace('"{{x}}"', '"{{x}}", "{{y}}"')
        changed += "[simulator.outputs]\ncost.regex = 'about (.*)'"
        write(here, 'echo "about $2"; echo "weight = $3"', changed)
        memde("update", "s.toml", *place)
        assert "Following 2 jobs of an earlier run" in memde("run", "s.toml", *place).stderr
        assert len(cluster.submitted()) == 6
    trials = list(study.trials())
    assert [(t.outputs["cost"], t.params["y"]) for t in trials] == [(t.params["x"], 7) for t in trials]
    assert [t.state for t in trials] == ["incomplete"] * 2 + ["succeeded"] * 2 + ["incomplete"]
    assert sorted(path.name for path in here.glob("memde-runs/**/*")) == ["holder", "jobs", "lock", "s"]


@needs_slurm
def test_a_full_queue_is_waited_out_and_a_refusal_ends_the_run(here, spawn, server, client):
    place = "--server", server.address
    with slurm(max_jobs=2) as cluster:
        write(here, "", STUDY + 'partition = "absent"')
        done = memde("run", "s.toml", *place, code=1)
        *progress, line = done.stderr.splitlines()  # Progress comes first if sbatch is slow to answer.
        assert done.stdout == "" and set(progress) <= {"s: 0/4, best none yet, 0 failed"}
        assert "Slurm refuses the job of trial 1" in line and "invalid partition" in line
        study = client.study("s")
        assert study.ask(4).ids.tolist() == [1, 2, 3, 4]
        study.release()

        write(here, "", STUDY + "hold = true")
        run = spawn("run", "s.toml", *place)
        until(lambda: "Slurm takes no job now" in run.stderr.readline())
        assert [job for job, _ in jobs(study)][2:] == ["", ""]
        study.stop()
        assert run.wait(60) == 0 and not cluster.jobs()
    assert (study.evaluations, set(jobs(study))) == (0, {("", "")})


@needs_slurm
def test_a_suspended_job_has_its_result_whatever_the_site_and_the_outer_job_have_set(
    here, spawn, server, client, monkeypatch
):
    simulator = """
    : > "$3/up"; until [ -e "$3/go" ]; do sleep 0.1; done
    echo "The solver exceeded memory limit 1, and goes on" >&2
    echo "cost = $THICKNESS$CUDA_VISIBLE_DEVICES"
    """
    study = STUDY.replace("budget = 4", "budget = 1").replace('["sh",', '["srun", "sh",')
    study = study.replace("[simulator.slurm]", 'env.THICKNESS = "{{x}}"\n[simulator.slurm]')
    write(here, simulator, study + 'mem = "50M"\nexport = "PATH,CUDA_VISIBLE_DEVICES,SRUN_CPUS_PER_TASK"')
    outer_job = {"SLURM_JOB_ID": "99", "SLURM_NTASKS": "64", "SRUN_CPUS_PER_TASK": "64"}
    with slurm(preemption=BY_SUSPENDING) as cluster:
        with monkeypatch.context() as patch:
            for name, value in (outer_job | {"CUDA_VISIBLE_DEVICES": "x", "SQUEUE_NAMES": "none"}).items():
                patch.setenv(name, value)
            run = spawn("run", "s.toml", "--server", server.address)
        until((here / "up").exists)
        cluster.run("sbatch", "--partition=urgent", "--mem=50", "--wrap=sleep 60")
        until(lambda: jobs(client.study("s")) == [("1", "SUSPENDED")])
        assert cluster.run("squeue", "--noheader", "--jobs=1", "--Format=PreemptTime")[0].isdigit()
        cluster.run("scancel", "2")
        (here / "go").touch()
        errors = run.communicate(timeout=60)[1]
        assert run.returncode == 0 and cluster.submitted() == ["1", "2"], errors
    (trial,) = client.study("s").trials()
    assert trial.value == trial.x[0]


@needs_slurm
def test_variables_that_a_node_sets_neither_hide_a_preemption_nor_move_the_solver(here):
    variables = "SQUEUE_STATES=PENDING SLURM_TIME_FORMAT=%a SLURM_LABELIO=1 SLURM_STDOUTMODE=elsewhere"
    (here / "job.sh").write_text(
        f"""export {variables} SLURM_REMOTE_CWD=/ SRUN_EXPORT_ENV=B=2
        {Slurm({}).script_part()}
        A=1 srun sh -c 'echo $A $B $(pwd); trap exit TERM; : > {here}/up; sleep 60 & wait' 2>/dev/null
        preempted && echo preempted
        """
    )
    with slurm() as cluster:
        cluster.run("sbatch", f"--chdir={here}", "--output=log", f"--wrap=sh {here}/job.sh")
        until((here / "up").exists)
        cluster.run("sbatch", "--partition=urgent", "--ntasks=32", "--wrap=true")
        until(lambda: "1" in cluster.completions())
    assert (here / "log").read_text() == f"1 2 {here}\npreempted\n"


@needs_slurm
def test_a_wrapper_of_sbatch_neither_hides_a_job_nor_has_one_submitted_for_ever(here, spawn, monkeypatch):
    def wrap(text):
        (here / "sbatch").write_text(f"#!/bin/sh\n{text}\n")
        (here / "sbatch").chmod(0o755)

    write(
        here,
        'echo "cost = $2"',
        STUDY.replace("= 4", "= 3").replace("wait_seconds = 1", "wait_seconds = 0.3"),
    )
    with slurm() as cluster:
        monkeypatch.setenv("PATH", f"{here}:{os.environ['PATH']}")
        wrap("echo Unknown project; exit 1")
        assert "refuses the job of trial 1: Unknown project" in refused("run", "s.toml")
        wrap("echo Job violates accounting/QOS policy; exit 1")
        assert "refuses the job of trial 1: Job violates" in refused("run", "s.toml")
        wrap("echo Not today")
        assert "gave no job. Slurm says: Not today" in spawn("run", "s.toml").communicate(timeout=60)[1]
        wrap(
            f"""id=$({cluster.bin}/sbatch "$@")
            case $id in 1) echo 5000 ;; 2) echo 5000; echo $id ;; *) echo No statistics; exit 1 ;; esac"""
        )
        assert "3 of 3 evaluations, 0 failed" in memde("run", "s.toml").stdout
        assert cluster.submitted() == ["1", "2", "3"]


def test_mistakes_are_named_before_anything_is_submitted(here, monkeypatch):
    write(here, "", STUDY + "array = 3")
    assert "s.toml: [simulator.slurm]: array cannot be set" in refused("run", "s.toml")
    assert "either that table or --dask" in refused("run", "s.toml", "--dask", "tcp://127.0.0.1:1")
    assert "no jobs were submitted from" in refused("cancel", "s")
    write(here, "")
    monkeypatch.setenv("PATH", str(here))
    assert "squeue is not on the PATH" in refused("run", "s.toml")
    assert not Path("memde.db").exists()
