"""Slurm's options and messages. The messages are from Slurm 22.05, its later sources, and users' reports."""

import datetime
import os
import subprocess
from pathlib import Path

import pytest

from memde_runner.launching.batch.job_records import JobRecord, JobRecords
from memde_runner.launching.batch.queue_settings import settings_from_table
from memde_runner.launching.batch.slurm import Slurm
from memde_runner.launching.batch.system import Phase, Refusal, read_answer


def test_the_keys_become_long_options():
    table = {"time": datetime.time(12), "cpus_per_task": "{{n}}", "exclusive": True, "hold": False}
    slurm = settings_from_table(table | {"partition": ["a", "b"], "poll_seconds": 9}).system
    command = slurm.submit_command(Path("/a b/job.sh"), Path("/a%/log"), "s-1", {"n": 4})
    assert command == [
        *("sbatch", "--job-name=s-1", "--time=12:00:00", "--cpus-per-task=4", "--exclusive"),
        *("--partition=a,b", "--chdir=/a b", "--output=/a%%/log", "--open-mode=append", "--parsable"),
        "--wrap=exec /bin/sh '/a b/job.sh'",
    ]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"array": "1-3"}, "array cannot be set: each evaluation is one job"),
        ({"out": "x"}, "out cannot be set"),
        ({"N": 2}, "no long option"),
        ({"--mem": 2}, "no long option"),
        ({"gres": {"gpu": 1}}, "gres must be text"),
        ({"poll_seconds": 0}, "poll_seconds"),
    ],
)
def test_a_key_that_cannot_work_is_refused(table, words):
    with pytest.raises(ValueError, match=words):
        settings_from_table(table)


FAILED = "sbatch: error: Batch job submission failed: "
POLICY = FAILED + "Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
COUNT_LIMITS = (
    *("QOSMaxSubmitJobPerUserLimit", "QOSGrpSubmitJobsLimit", "MaxSubmitJobsPerAccount"),
    *("AssocMaxSubmitJobLimit", "AssocGrpSubmitJobsLimit", "Reached jobs per hour limit"),
)
SIZE_LIMITS = (
    *("QOSMaxWallDurationPerJobLimit", "QOSMaxCpuPerJobLimit", "QOSMinGRES", "QOSGrpCpuLimit"),
    *("AssocGrpCPUMinutesLimit", "AssocGrpBillingMinutes", "MaxGRESPerAccount"),
)
REFUSALS = {
    Refusal.BUSY: [
        FAILED + "Unable to contact slurm controller (connect failure)",
        FAILED + "Rate limit exceeded, please retry later",
        FAILED + "Required partition not available (inactive or drain)",
        f"sbatch: error: Slurm job queue full, sleeping and retrying\n{FAILED}MaxJobCount limit reached",
        *(f"sbatch: error: {limit}\n{POLICY}" for limit in COUNT_LIMITS),
    ],
    Refusal.UNSURE: [
        FAILED + "Socket timed out on send/recv operation",
        FAILED + "Unable to contact slurm controller (receive failure)",
        "sbatch: error: Slurm temporarily unable to accept job, sleeping and retrying",
    ],
    Refusal.UNNAMED_LIMIT: [POLICY],
    Refusal.FINAL: [
        FAILED + "Requested node configuration is not available",
        FAILED + "Requested partition configuration not available now",
        f"sbatch: error: Name an account and try again\n{FAILED}Unspecified error",
        f"sbatch: error: statistics: Connection refused\n{FAILED}Invalid qos specification",
        "Your allocation has timed out, and is temporarily locked. Renew it and try again.",
        "sbatch: unrecognized option '--cores=2'",
        *(f"sbatch: error: {limit}\n{POLICY}" for limit in SIZE_LIMITS),
    ],
}


@pytest.mark.parametrize("refusal", REFUSALS)
def test_only_a_refusal_that_is_known_to_pass_is_waited_out(refusal):
    for words in REFUSALS[refusal]:
        for stdout, stderr, exit_code in [(words, "", 1), ("Welcome!\n", words, 255)]:
            answer = read_answer(Slurm({}), stdout, stderr, exit_code)
            assert answer.refusal is refusal and words.splitlines()[-1] in answer.words, words


@pytest.mark.parametrize("exit_code", [None, 0, -9, 124, 137])
def test_a_banner_is_no_refusal_unless_the_submission_failed_by_itself(exit_code):
    assert read_answer(Slurm({}), "Welcome!\n", "", exit_code).refusal is Refusal.UNKNOWN


@pytest.mark.parametrize(
    ("stdout", "exit_code", "id"),
    [
        ("Welcome to 2 clusters\n17;c\nBye\n", 0, "17"),
        ("Submitted batch job 17 on cluster c\n17\n", None, "17"),
        ("Hours left:\n5000\n17\n", 0, None),
        ("Hours left:\n0\n", 1, None),
        ("17", None, None),
    ],
)
def test_a_banner_is_no_job_id(stdout, exit_code, id):
    assert read_answer(Slurm({}), stdout, "", exit_code).id == id


def ended(row):
    return Slurm({}).listed(f"7|{row}|None|/1-x|end\n")[0].state


@pytest.mark.parametrize(
    "line",
    [
        "slurmstepd: error: Detected 1 oom-kill event(s) in step {}.0 cgroup.",
        "slurmstepd: error: Detected 2 oom-kill event(s) in StepId={}.batch.",
        "[2026-01-01T00:00:00.000] error: Detected 1 oom_kill event in StepId={}.0.",
        "slurmstepd-node: error: StepId={}.0 exceeded memory limit (9 > 5), being killed",
    ],
)
def test_only_slurms_words_about_this_job_say_that_it_ran_out_of_memory(line):
    completed = ended("COMPLETED|N/A")
    for id, words in [("7", "OUT_OF_MEMORY"), ("77", "COMPLETED"), ("17", "COMPLETED")]:
        assert Slurm({}).final_state("7", completed, line.format(id), "").words == words
        assert Slurm({}).final_state("7", completed, "", line.format(id)).words == words


def test_the_words_of_a_solver_or_about_another_job_end_no_job():
    printed = """Step 7 exceeded memory limit, so it goes on out of core. Detected 0 oom-kill events.
    slurmstepd: error: Exceeded job memory limit at some point.
    slurmstepd: error: *** JOB 70 ON n CANCELLED AT 2026-01-01T00:00:00 DUE TO PREEMPTION ***
    slurmstepd: error: *** STEP 7.0 ON n CANCELLED AT 2026-01-01T00:00:00 DUE TO TIME LIMIT ***
    """
    assert Slurm({}).final_state("7", None, printed, printed) is None


@pytest.mark.parametrize(
    ("row", "log", "words", "doubtful"),
    [
        ("COMPLETED|2026-01-01T00:00:00", "memde: the job was only suspended", "COMPLETED", False),
        ("TIMEOUT|2026-01-01T00:00:00", "memde: the job was only suspended", "TIMEOUT", False),
        ("FAILED|2026-01-01T00:00:00", "memde: the job is being preempted", "PREEMPTED", False),
        ("COMPLETED|Mon 12:34:56", "", "PREEMPTED", True),
        (None, "*** JOB 7 ON n DUE TO TIME LIMIT ***\nmemde: the job is being preempted", "PREEMPTED", False),
        ("COMPLETED|N/A", "memde: squeue gave no answer", "COMPLETED", False),
        (None, "memde: squeue gave no answer", "CANCELLED", False),
    ],
)
def test_a_job_counts_as_preempted_unless_that_is_ruled_out(row, log, words, doubtful):
    state = Slurm({}).final_state("7", row and ended(row), log, "*** STEP 7.0 ON n CANCELLED AT 12:00 ***")
    assert (state.words, state.doubtful) == (words, doubtful)


@pytest.mark.parametrize(
    ("preempt_time", "suspend_time", "mode", "stderr", "preempted"),
    [
        ("N/A", "None", "CANCEL", "", False),
        ("2026-01-01T10:00:00", "2026-01-01T10:00:05", "GANG,SUSPEND", "", False),
        ("2026-01-01T10:00:00", "2026-01-01T10:00:05", "GANG,CANCEL", "", True),
        ("2026-01-01T10:00:00", "2025-12-31T23:00:00", "GANG,SUSPEND", "", True),
        ("2026-01-01T10:00:00", "None", "GANG,SUSPEND", "", True),
        ("2026-01-01T10:00:00", "2026-01-01T10:00:05", "SUSPEND", "*** STEP 7.0 ON n CANCELLED AT", True),
    ],
)
def test_the_script_tells_a_suspension_from_a_grace_time_with_one_in_it(
    here, preempt_time, suspend_time, mode, stderr, preempted
):
    """Shell functions answer for Slurm here, since a QOS would take an accounting database."""
    (here / "stderr.txt").write_text(stderr)
    commands = f"""
    squeue() {{ echo "2026-02-01T08:00:00 is the next maintenance"; echo "{preempt_time} "; }}
    scontrol() {{
        case $2/$3 in
            job/7) echo "JobId=7 SuspendTime={suspend_time} Partition=low" ;;
            partition/low) echo "PartitionName=low PreemptMode={mode}" ;;
        esac
    }}
    """
    text = f"{Slurm({}).script_part()}{commands}preempted"
    process = subprocess.run(["sh", "-c", text], env=os.environ | {"SLURM_JOB_ID": "7"}, capture_output=True)
    assert process.returncode == (0 if preempted else 1)


def test_a_job_is_active_in_any_state_that_is_not_known_to_end_it():
    rows = {
        "PENDING|N/A|Resources": Phase.QUEUED,
        "PENDING|N/A|launch failed requeued held": Phase.STUCK,
        "COMPLETING|N/A|None": Phase.RUNNING,
        "SUSPENDED|2026-01-01T00:00:00|None": Phase.RUNNING,
        "STOPPED|N/A|None": Phase.RUNNING,
        "EXPEDITING|N/A|None": Phase.RUNNING,
        "TIMEOUT|N/A|TimeLimit": Phase.TIME_LIMIT,
        "NODE_FAIL|N/A|NodeDown": Phase.INTERRUPTED,
    }
    listed = Slurm({}).listed(
        "a|b|c|d|banner\nCLUSTER: c\n" + "".join(f"7|{row}|/a|b\nc/1-x|end\n" for row in rows)
    )
    assert [(job.id, job.state.phase, job.folder) for job in listed] == [
        ("7", p, "1-x") for p in rows.values()
    ]


def test_settings_that_would_hide_jobs_or_describe_another_are_not_passed_on():
    chosen = "SLURM_CONF SLURM_JWT SLURM_MPI_TYPE SBATCH_ACCOUNT SBATCH_EXPORT PMIX_MCA_gds HOME"
    disturbing = "SQUEUE_PARTITION SCANCEL_STATE SBATCH_WAIT SLURM_TIME_FORMAT"
    of_a_job = "SLURM_CPU_BIND SRUN_CPUS_PER_TASK SBATCH_MEM_BIND CUDA_VISIBLE_DEVICES PMI_RANK SLURMD_DEBUG"
    inherited = dict.fromkeys(f"{chosen} {disturbing} {of_a_job}".split(), "1")
    assert " ".join(Slurm({}).environment(inherited)) == f"{chosen} {of_a_job}"
    assert " ".join(Slurm({}).environment(inherited | {"SLURM_JOB_ID": "1"})) == chosen


def test_a_damaged_record_is_never_passed_over(here):
    records = JobRecords(here)
    records.write(JobRecord('["uid", 1, {}]', 1, folder="1-abc"))
    records.close()
    (path,) = here.glob("jobs/*.json")
    whole = path.read_text()
    for text in ("", whole[:-9], whole.replace("1-abc", ".."), whole.replace("false", "0"), "[]"):
        path.write_text(text)
        with pytest.raises(ValueError, match=f"{path.name}, is damaged"):
            JobRecords(here)
