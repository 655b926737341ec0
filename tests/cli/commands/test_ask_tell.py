"""Stepping by hand, and what each command says to bad input."""

import socket
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from memde.search.catalog import NAMES
from memde_server.server import Server
from support import memde, memde_json, refused


def test_a_trial_asked_by_hand_can_be_told_after_everything_was_shut_down(toy, server_process):
    memde("create", toy, "--server", server_process.address)
    db = "--db", server_process.db
    asked = memde_json("ask", "toy", "-n", 3, *db)
    assert (asked["status"], [trial["id"] for trial in asked["trials"]]) == ("points", [1, 2, 3])
    server_process.kill()

    memde("tell", "toy", 1, "cost=2", "other=nan", *db)
    memde("tell", "toy", 2, "-1e-7", *db)
    memde("tell", "toy", 3, "--failed", "the rig jammed", *db)
    status = memde_json("status", "toy", *db)
    assert (status["evaluations"], status["failed"], status["pending"]) == (3, 1, 0)
    assert (status["best"]["params"], status["best"]["value"]) == (asked["trials"][1]["params"], -1e-7)


def test_a_study_is_paused_stopped_released_and_deleted(toy):
    memde("create", toy)
    for action, answer in (("pause", "wait"), ("stop", "done"), ("resume", "points")):
        memde(action, "toy")
        assert memde_json("ask", "toy")["status"] == answer
    assert memde_json("release", "toy") == {"released": [1]}
    assert memde("list").stdout.split("\n")[1].split()[:2] == ["toy", "0/24"]
    memde("delete", "toy")
    assert memde_json("list") == {"studies": []}


@pytest.mark.slow
def test_32_parallel_tells_on_one_file_wait_their_turn_beside_a_reader(toy):
    toy.write_text(toy.read_text().replace("population = 6", "population = 32"))
    memde("create", toy, "--budget", 32)
    memde("ask", "toy", "-n", 32)
    with ThreadPoolExecutor(32) as pool:
        tells, seen = [pool.submit(memde, "tell", "toy", id, id) for id in range(1, 33)], []
        while not seen or not all(tell.done() for tell in tells):
            seen.append(memde_json("status", "toy")["evaluations"])
    assert [tell.result().stderr for tell in tells] == [""] * 32
    assert seen == sorted(seen)
    assert memde_json("status", "toy")["evaluations"] == 32


def test_a_wrong_tell_gets_one_message_and_changes_nothing(toy):
    memde("create", toy)
    memde("ask", "toy", "-n", 2)
    memde("tell", "toy", 2, 5)
    before = memde_json("status", "toy")
    for arguments, message in [
        (("toy", 9, 1), "unknown trial id 9"),
        (("toy", 1, "cots=1"), 'the objective "cost" is missing'),
        (("toy", 1, "cost=1,5"), '"cost=1,5" is neither a number'),
        (("toy", 1, 1, 2), '"cost" is given twice'),
        (("toy", 1), "the result is missing"),
        (("toy", 2, 4), "conflict: trial 2 already has another result"),
        (("tyo", 1, 1), 'did you mean "toy"'),
    ]:
        assert message in refused("tell", *arguments)
    assert "duplicate" in memde("tell", "toy", 2, 5).stdout
    assert memde_json("status", "toy") == before


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("budget", "bugdet", 'unknown key "bugdet"; did you mean "budget"?'),
        ("a = { min = -5", "a = { min = 6", 'variable "a": min (6) is above max (5)'),
        ("a = { min = -5", "a = { min = -inf", 'variable "a": min must be finite'),
        ("a = { min = -5", "a = { log = true, min = 0", 'variable "a": log needs min > 0, got 0'),
        ("min = -5, max = 5", 'type = "int", min = 0.2, max = 0.8', "no integer lies between"),
        ("seed = 1", "seed = ", "not valid TOML"),
        ("minimize", "minimise", 'did you mean "minimize"?'),
        ("command", "comand", 'did you mean "command"?'),
        ('["sh"', '["no-such-program"', 'cannot run "no-such-program"'),
        ("{{a}}", "{{aa}}", "{{aa}} names no variable"),
        ("[simulator]", '[simulator]\ntemplates = ["gone.in"]', 'there is no file "gone.in"'),
    ],
)
def test_a_wrong_study_file_gets_one_message_and_creates_nothing(toy, here, old, new, message):
    toy.write_text(toy.read_text().replace(old, new))
    line = refused("run", "toy.toml")
    assert line.startswith("memde: toy.toml: ")
    assert message in line
    assert sorted(file.name for file in here.iterdir()) == ["simulate.sh", "toy.toml"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_file_saved_on_windows_is_the_same_study(toy, encoding):
    first = memde_json("create", toy)
    toy.write_text(toy.read_text(), encoding, newline="\r\n")
    assert memde_json("create", toy) == first


def test_a_port_in_use_an_unreachable_server_and_a_missing_database_each_get_one_message(here):
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        assert f"server {address}: cannot connect" in refused("status", "toy", "--server", address)
        taken.listen()
        assert f"cannot listen on {address}: Address already in use" in refused("serve", "--listen", address)
    assert "there is no database memde.db" in refused("status", "toy")
    assert list(here.iterdir()) == []


def test_a_second_server_on_one_file_is_refused_with_the_first_ones_address(server_process):
    assert server_process.address in refused("serve", "--db", server_process.db, "--listen", "127.0.0.1:0")


def test_algorithms_lists_names_options_and_defaults():
    listed = {each["name"]: each["options"] for each in memde_json("algorithms")["algorithms"]}
    assert (tuple(listed), listed["decls"]["cr"]["default"]) == (NAMES, 0.85)
    assert "the crossover rate" in memde("algorithms", "de").stdout


def test_serve_waits_for_a_command_that_serves_the_file_briefly(here, spawn):
    with closing(Server(here / "memde.db", brief=True)):
        serve = spawn("serve", "--listen", "127.0.0.1:0")
        assert memde_json("list") == {"studies": []}  # answered meanwhile
        assert serve.poll() is None
    assert serve.stdout.readline().startswith("listening on")
