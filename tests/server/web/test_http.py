"""The service as JSON over HTTP."""

import json
import os
import subprocess
import urllib.error
import urllib.request
from contextlib import closing

import pytest

from memde_client import Client
from memde_server.server import Server
from memde_server.transports.access import Access
from support import DEFINITION, ROOT, memde, until


def fetch(url, body=None, **headers):
    data = json.dumps(body).encode() if isinstance(body, dict) else body
    request = urllib.request.Request(url, data, {key.replace("_", "-"): v for key, v in headers.items()})
    try:
        with urllib.request.urlopen(request, timeout=60) as response:
            return response.status, response.read()
    except urllib.error.HTTPError as error:
        return error.code, error.read()


def call(server, method, **fields):
    status, body = fetch(f"{server.url}/v1/{method}", fields)
    assert status == 200, body
    return json.loads(body)


def test_calls_in_json_step_the_same_study_as_grpc_and_the_sheet_is_the_commands(server, client):
    call(server, "CreateStudy", study="s", definition=DEFINITION)
    (trial,) = call(server, "Ask", study="s")["trials"]
    assert trial["params"]["a"]["number"] == client.study("s").pending.x[0, 0]
    result = {"id": trial["id"], "outputs": {"cost": 0.1 + 0.2, "mass": "2", "größe": 7}}
    assert call(server, "Tell", study="s", results=[result]) == {
        "accepted": ["1"],
        "duplicates": [],
        "conflicts": [],
    }
    assert client.study("s").best.value == 0.1 + 0.2
    exported = memde("export", "s", "--server", server.address).stdout
    assert fetch(f"{server.url}/trials.csv?study=s") == (200, exported.encode())


def test_an_ask_in_json_takes_settings_and_says_when_none_is_left(server):
    call(server, "CreateStudy", study="s", definition=DEFINITION)
    fixed = {"a": {"number": 0.3}, "m": {"text": "y"}}
    assert [t["params"] for t in call(server, "Ask", study="s", count=2, fixed=fixed)["trials"]] == [fixed]
    assert call(server, "Ask", study="s", fixed=fixed)["status"] == "ASK_STATUS_NONE_LEFT"


@pytest.mark.parametrize(
    ("path", "body", "status", "message"),
    [
        ("v1/Ask", {"study": "none"}, 404, "there is no study"),
        ("v1/ask", {}, 404, 'did you mean "Ask"'),
        ("v1/BackUp", {}, 404, "there is no call"),
        ("v1/Ask", None, 404, "POST /v1/METHOD"),
        ("..%2Fsite.py", None, 404, "nothing is here"),
        ("v1/Ask", {"studdy": "s"}, 400, 'no field named "studdy"'),
        ("v1/Ask", {"count": 1.5}, 400, "count"),
        ("v1/Ask", b"[]", 400, "JSON object"),
        ("v1/Ask", b'{"study": "\\ud800"}', 400, "not a valid AskRequest"),
        ("v1/Ask", b"\xff{", 400, "not a valid AskRequest"),
        pytest.param("v1/Ask", b'{"a":' * 100_000, 400, "not a valid AskRequest", id="deep"),
        pytest.param("v1/Tell", b" " * (2**24 + 1), 400, "a request may take", id="large"),
    ],
)
def test_a_bad_call_gets_its_status_and_cause(server, path, body, status, message):
    got, reply = fetch(f"{server.url}/{path}", body)
    assert (got, message in json.loads(reply)["message"]) == (status, True), reply


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://example.org"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Host": "example.org"},
        {"Host": "127.0.0.1.example.org", "Origin": "http://127.0.0.1.example.org"},
        {"Host": "[broken"},
    ],
)
def test_another_sites_page_cannot_call_it(server, client, headers):
    client.create_study("s", [(0, 1)], budget=1)
    assert fetch(f"{server.url}/v1/DeleteStudy", {"study": "s"}, **headers)[0] == 403
    assert fetch(f"{server.url}/trials.csv?study=s", Sec_Fetch_Site="cross-site")[0] == 403
    tunnel = {"Host": "localhost:9", "Origin": "http://localhost:9"}
    assert fetch(f"{server.url}/v1/DeleteStudy", {"study": "s"}, **tunnel)[0] == 200


@pytest.mark.needs("octave", "curl")
def test_the_octave_worker_finishes_a_study_and_needs_the_token_as_all_data_does(here):
    with closing(Server(here / "db", access=Access("ses$ame"), http="127.0.0.1:0")) as server:
        variables = {name: {"min": -2, "max": 2} for name in "xy"}
        study = Client(server.address, token="ses$ame").create_study(
            'a"b', variables=variables, objective="cost", budget=12
        )
        assert [fetch(f"{server.url}/{path}")[0] for path in ("", "trials.csv?study=a%22b")] == [200, 401]

        def octave(token):
            command = ["octave", "--no-gui", "--eval", f"worker('{server.url}', 'a\"b')"]
            env = os.environ | {"MEMDE_TOKEN": token}
            return subprocess.run(
                command, cwd=ROOT / "examples/workers", env=env, capture_output=True, text=True, timeout=100
            )

        assert "not the server's" in octave("wrong").stderr
        assert octave("ses$ame").returncode == 0
        values = [
            (1 - t.params["x"]) ** 2 + 100 * (t.params["y"] - t.params["x"] ** 2) ** 2 for t in study.trials()
        ]
        assert (study.done, [t.value for t in study.trials()]) == (True, pytest.approx(values, rel=1e-12))


def test_run_serves_the_page_while_it_runs(spawn, here):
    (here / "s.toml").write_text(
        'budget = 100000\nvariables.a = { min = 0, max = 1 }\nobjective.minimize = "f"\n'
        'simulator.command = ["sh", "-c", "sleep 0.1; echo {{a}}"]\n'
    )
    run = spawn("run", "s.toml", "--http", "127.0.0.1:0")
    url = run.stderr.readline().removeprefix("page at ").strip()
    assert b"plotly" in fetch(url)[1]
    until(lambda: json.loads(fetch(f"{url}/v1/GetOverview", {"study": "s"})[1]).get("improvements"))
    assert fetch(f"{url}/v1/StopStudy", {"study": "s"})[0] == 200
    assert run.wait(60) == 0
