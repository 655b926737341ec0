"""Slurm, as in the manuals of sbatch, salloc, srun, squeue, scancel and scontrol."""

import os
import re
import shlex
import shutil
from collections.abc import Mapping, Sequence
from datetime import date, time
from importlib.resources import files
from pathlib import Path
from typing import Any

from memde.base.checks import Scalar, located, shown, spell
from memde_runner.launching.batch.system import ListedJob, Phase, Refusal, State
from memde_runner.templates import render

_ONE_JOB = "each evaluation is one job, which memde submits and follows"
_REFUSED_OPTIONS = {
    **dict.fromkeys(("array", "wrap", "wait", "parsable", "quiet", "test-only"), _ONE_JOB),
    **dict.fromkeys(("help", "usage", "version"), _ONE_JOB),
    **dict.fromkeys(("output", "error", "open-mode"), "the output goes to files in the job's folder"),
    "chdir": "each job runs in a folder of its own",
    "input": "use stdin under [simulator]",
    "clusters": "set SLURM_CLUSTERS in the environment, so that squeue and scancel follow",
}

#: In any other state a job may yet run, or still has processes, as a SUSPENDED or STOPPED one has.
_PHASES = {
    "PENDING": Phase.QUEUED,
    **dict.fromkeys(("REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT"), Phase.STUCK),
    **dict.fromkeys(("COMPLETED", "FAILED"), Phase.EXITED),
    "TIMEOUT": Phase.TIME_LIMIT,
    "OUT_OF_MEMORY": Phase.OUT_OF_MEMORY,
    **dict.fromkeys(("CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL", "DEADLINE"), Phase.INTERRUPTED),
}
_STUCK = re.compile(
    r"[Hh]eld|NeverSatisfied|BadConstraints|Invalid(Account|QOS)|Partition(Config|(Node|Time)Limit)|PerJob"
)
_FORMAT = "JobID:|,State:|,PreemptTime:|,Reason:|,WorkDir:|end"
_ROW = re.compile(r"^( *[0-9][^|\n]*)\|(\w+)\|([^|\n]*)\|([^|]*)\|(.*?)\|end *$", re.MULTILINE | re.DOTALL)

_NO_TIME = ("", "N/A", "None", "Unknown")

#: What slurmstepd says of the job {id} or one of its steps, in old and new versions' words.
_OUT_OF_MEMORY = (
    r"Detected \d+ oom.kill event\S* in (StepId=|step ){id}\.\w"
    r"|(Job |Step |StepId=){id}(\.\w+)? exceeded (virtual )?memory limit \(\d+ > \d+\), being killed"
)
#: What slurmstepd and slurm.sh write into a job's log. The first that is found counts. Slurm may call the
#: end of a grace time a time limit, so preemption comes before that.
_LOGGED = {
    _OUT_OF_MEMORY + r"|slurmstepd.*: Exceeded job memory limit$": "OUT_OF_MEMORY",
    r"\*\*\* JOB {id} .*DUE TO PREEMPTION|^memde: the job is being preempted": "PREEMPTED",
    r"\*\*\* JOB {id} .*DUE TO TIME LIMIT": "TIMEOUT",
    r"\*\*\* JOB {id} .*(DUE TO NODE FAILURE|UNCORRECTABLE MEMORY ERROR)": "NODE_FAIL",
    r"\*\*\* JOB {id} .*CANCELLED AT": "CANCELLED",
}
_ONLY_SUSPENDED = "memde: the job was only suspended"
_UNANSWERED = "memde: squeue gave no answer"
_STEP_CANCELLED = r"\*\*\* STEP {id}\.\d+ .*CANCELLED AT"

#: Whole phrases of Slurm's slurm_errno.c and its names of limits, since a site's filter may well say "try
#: again" of a lasting refusal. The first that is found counts.
_REFUSALS = {
    # It was killed while it tried again, or the request may have arrived.
    r"(sleeping and|temporarily disabled,) retrying\.?\Z|Socket timed out on send/recv|Zero Bytes were"
    r"|(send|receive|shutdown|Communication connection) failure|Unexpected (message received|missing socket)"
    r"|Connection (timed out|reset by peer)": Refusal.UNSURE,
    r"controller \(connect failure\)|Connection refused|controller in standby mode|Rate limit exceeded, pl"
    r"|Resource temporarily unavailable|MaxJobCount limit reached|Unable to create job record, try again"
    r"|operation is presently disabled|System submissions disabled|Requested nodes are busy"
    r"|not available \((inactive or drain|down, drained or reserved)\)|Licenses currently unavailable"
    r"|(Max|Grp)(Submit)?Jobs?(Per|Limit)|Reached jobs per hour limit": Refusal.BUSY,
    # At submission any other limit is compared with this job alone, even one of a group or an account.
    r"error: (QOS|Assoc|Max)\w+$": Refusal.FINAL,
    r"violates accounting/QOS policy": Refusal.UNNAMED_LIMIT,
    r"^sbatch: (error|fatal): ": Refusal.FINAL,
}

# Environment variables that reach Slurm's commands reach the jobs too. Those that only srun reads are dealt
# with in the job, by slurm.sh.

#: These would set options that memde refuses, hide jobs from squeue or spare them from scancel, change
#: the form of an answer, or keep Slurm from saying in the job's log why it ended the job.
_DISTURBING = re.compile(
    r"(SQUEUE|SCANCEL|SCONTROL)_.*|SBATCH_(ARRAY_INX|WAIT|ERROR|INPUT|OUTPUT|CLUSTERS)"
    r"|SLURM_(TIME_FORMAT|STEP_KILLED_MSG_NODE_ID)"
)
#: Inside a job, these describe that job: its allocation, binding, plugins' options, MPI ranks and GPUs.
_OF_THE_OUTER_JOB = re.compile(
    r"_?SLURMD?_.*|SRUN_(CPUS_PER_TASK|DEBUG)|SBATCH_(CPU|MEM)_BIND.*|PMIX?_.*"
    r"|(CUDA|ROCR)_VISIBLE_DEVICES|GPU_DEVICE_ORDINAL|ZE_AFFINITY_MASK|CUDA_MPS_ACTIVE_THREAD_PERCENTAGE"
)
#: The exceptions, which are the user's or the site's choice. Each release of Slurm describes a job by more
#: variables, so it is the choices that are listed.
_CHOSEN = re.compile(
    r"SLURM_(CONF|CONF_SERVER|JWT|SACK_.*|CLUSTERS|ACCOUNT|PARTITION|QOS|RESERVATION|WCKEY|HINT|MPI_TYPE"
    r"|KILL_BAD_EXIT|WAIT|UNBUFFEREDIO|EXIT_ERROR|(TASK_)?(PROLOG|EPILOG)|PMIX_(DIRECT_.*|FENCE.*|TIMEOUT))"
    r"|PMI_(FANOUT.*|TIME)|PMIX_MCA_.*"
)


class Slurm:
    name = "Slurm"
    id_variable = "SLURM_JOB_ID"

    def __init__(self, table: Mapping[str, Any]) -> None:
        """The keys are sbatch's long options."""
        self._options = dict(_option(key, value) for key, value in table.items())

    def environment(self, inherited: Mapping[str, str]) -> dict[str, str]:
        in_a_job = "SLURM_JOB_ID" in inherited or "SLURM_JOBID" in inherited

        def passed_on(name: str) -> bool:
            if in_a_job and _OF_THE_OUTER_JOB.fullmatch(name):
                return bool(_CHOSEN.fullmatch(name))
            return not _DISTURBING.fullmatch(name)

        return {name: value for name, value in inherited.items() if passed_on(name)}

    def script_part(self) -> str:
        """It names the folder of Slurm's commands, since a job need not get this machine's PATH."""
        commands = Path(shutil.which("squeue") or "/usr/bin/squeue").absolute().parent
        text = files(__package__).joinpath("slurm.sh").read_text()
        return f"_slurm_commands={shlex.quote(str(commands))}\n{text}"

    def submit_command(self, script: Path, log: Path, name: str, values: Mapping[str, Scalar]) -> list[str]:
        """The script is wrapped, so that sbatch takes none of its text for a directive."""
        options: dict[str, str | bool] = {"job-name": name}
        for key, value in self._options.items():
            with located(f"[simulator.slurm]: {key}"):
                options[key] = render(value, values) if isinstance(value, str) else value
        # A file's name is a pattern, unless it holds a backslash, and then each of those escapes.
        output = str(log).replace("\\", "\\\\") if "\\" in str(log) else str(log).replace("%", "%%")
        options |= {"chdir": str(script.parent), "output": output, "open-mode": "append", "parsable": True}
        options["wrap"] = f"exec /bin/sh {shlex.quote(str(script))}"
        given = {key: value for key, value in options.items() if value is not False}
        return ["sbatch", *(f"--{k}" if v is True else f"--{k}={v}" for k, v in given.items())]

    def submitted_id(self, stdout: str) -> str | None:
        """Of several lines that look like an id, some are a banner's, and none can be trusted."""
        ids = re.findall(r"^(?:Submitted batch job )?([0-9]+)(?:;\S+| on cluster \S+)?\n", stdout, re.M)
        return ids[0] if len(set(ids)) == 1 else None

    def refusal(self, printed: str) -> Refusal:
        """sbatch's own verdict counts, whatever warnings and banners stand beside it."""
        verdicts = re.findall(r"Batch job submission failed: .*", printed)
        if verdicts and "accounting/QOS policy" not in verdicts[-1]:  # a limit is named on an earlier line
            printed = f"sbatch: error: {verdicts[-1]}"
        matching = (refusal for words, refusal in _REFUSALS.items() if re.search(words, printed, re.M))
        return next(matching, Refusal.UNKNOWN)

    def list_command(self) -> list[str]:
        """Not by ids: squeue would fetch every user's jobs for that, or fail on one that is forgotten."""
        everything = ("--all", "--states=all")  # also in hidden partitions, and ended
        return ["squeue", f"--user={os.getuid()}", *everything, "--noheader", f"--Format={_FORMAT}"]

    def listed(self, stdout: str) -> list[ListedJob]:
        return [
            ListedJob(id.strip(), _state(state, reason, preempted), os.path.basename(folder))
            for id, state, preempted, reason, folder in _ROW.findall(stdout)
        ]

    def cluster_command(self) -> list[str]:
        return ["scontrol", "show", "config"]

    def cluster_name(self, stdout: str) -> str:
        found = re.search(r"^ClusterName *= *(\S+)", stdout, re.MULTILINE)
        return found[1] if found else ""

    def cancel_command(self, ids: Sequence[str], *, queued_only: bool = False) -> list[str]:
        only = ["--state=PENDING"] if queued_only else []
        return ["scancel", "--quiet", *only, *ids]

    def final_state(self, id: str, listed: State | None, log: str, stderr: str) -> State | None:
        def says(words: str, text: str) -> bool:
            return bool(re.search(words.format(id=re.escape(id) or "[0-9]+"), text, re.MULTILINE))

        logged = next((name for words, name in _LOGGED.items() if says(words, log)), None)
        # A job that ran out of memory may be listed as cancelled, failed, or even completed.
        if logged == "OUT_OF_MEMORY" or says(_OUT_OF_MEMORY, stderr):
            return State(Phase.OUT_OF_MEMORY, "OUT_OF_MEMORY")
        # In a grace time only the job's steps get SIGTERM, so the job itself may end as if all were well.
        if listed and listed.chosen_for_preemption and _ONLY_SUSPENDED not in log:
            return State(Phase.INTERRUPTED, "PREEMPTED", doubtful=logged is None)
        if not (listed or logged) and _UNANSWERED in log and says(_STEP_CANCELLED, stderr):
            logged = "CANCELLED"  # nothing else is left to rule out a grace time
        return listed or (State(_PHASES[logged], logged) if logged else None)


def _state(words: str, reason: str, preempt_time: str) -> State:
    phase = _PHASES.get(words, Phase.RUNNING)
    if phase is Phase.QUEUED and reason not in ("", "None"):
        words += f" ({' '.join(reason.split())[:100]})"
        phase = Phase.STUCK if _STUCK.search(reason) else phase
    return State(phase, words, chosen_for_preemption=preempt_time.strip() not in _NO_TIME)


def _option(key: str, value: Any) -> tuple[str, str | bool]:
    name = key.replace("_", "-")
    if not re.fullmatch(r"[a-z][a-z0-9-]+", name):
        raise ValueError(f"{shown(key)} is no long option of sbatch; write it as in cpus-per-task = 4")
    for refused, reason in _REFUSED_OPTIONS.items():
        if refused.startswith(name):  # sbatch takes abbreviations
            raise ValueError(f"{key} cannot be set: {reason}")
    if isinstance(value, bool):
        return name, value
    parts: list[Any] = value if isinstance(value, list) else [value]
    if not parts or not all(isinstance(part, str | int | float | date | time) for part in parts):
        raise ValueError(f"{key} must be text, a number, true, or a list of texts, got {shown(value)}")
    text = ",".join(part.isoformat() if isinstance(part, date | time) else spell(part) for part in parts)
    if "\0" in text:
        raise ValueError(f"{key} must be text, got {shown(value)}")
    return name, text
