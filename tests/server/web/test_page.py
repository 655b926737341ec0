"""The live page, in a real browser."""

import csv
from contextlib import closing

import openpyxl

from browser import NASTY, needs_browser
from memde_client import Client
from memde_server.server import Server
from memde_server.transports.access import Access
from support import until

pytestmark = needs_browser


def bracket(client, name="bracket"):
    variables = {"t": {"min": 1, "max": 1e3, "log": True}, "metal": {"choices": ["tin", NASTY]}}
    limits = {"stress": {"min": 10, "max": 250}, "tune": {"equals": 440, "tolerance": 1}}
    return client.create_study(
        name, variables=variables, objective="mass", constraints=limits, budget=40, seed=1
    )


def test_the_page_follows_a_live_study_from_nothing_through_failures_to_negative_values(page, server, client):
    page.browser.get(f"{server.url}/#")
    page.shows("study-list", "No studies yet")
    study = bracket(client, NASTY)
    page.shows("study-list", NASTY)
    page.click("#study-list a")
    page.shows("by-evaluations", "No results yet")

    ids = study.ask(6, worker=NASTY).ids
    study.tell(ids[:2], failed=NASTY)
    page.shows("by-time", "Every evaluation has failed")
    assert f"2\t2\t\n{NASTY}" in page.shows("failures", NASTY)
    assert f"{NASTY}\t4\t0\t2" in page.shows("workers", NASTY)

    study.tell([3], outputs={"mass": -9, "stress": 260, "tune": 440})
    assert "missed by 10" in page.shows("best", "Trial 3")
    study.tell([4, 5], outputs=[{"mass": m, "stress": 30, "tune": 440.25} for m in (-2, -4)])
    assert "stress\t30\t10 to 250\tmet by 20\ntune\t440.25\t= 440 ± 1\tmet by 0.75" in page.shows(
        "best", "Trial 5"
    )
    assert page.curve() == [[4, 5, 5], [-2, -4, -4]]
    assert "initial 5 3 100.0%" in " ".join(page.shows("steps", "initial").split())
    infeasible, _, feasible, best, failed = page.traces("#variables > div", lambda traces: traces[2]["x"])
    assert [each["customdata"] for each in (infeasible, feasible, best, failed)] == [[3], [4, 5], [5], [1, 2]]
    assert failed["x"] == [trial.params["t"] for trial in study.trials("failed")]
    assert page.run("return document.title") == f"{NASTY} · memde"


def test_a_person_asks_for_a_point_types_in_its_result_and_downloads_the_trials(
    page, server, client, tmp_path
):
    study = bracket(client)
    page.browser.execute_cdp_cmd(
        "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(tmp_path)}
    )
    page.open(server, "bracket")
    page.shows("trials", "None yet")
    page.click("#ask")
    shown = page.shows("point", "metal")
    assert repr(study.pending.params[0]["t"]) in shown
    for name, text in (("mass", "-1.5e-3"), ("tune", "440"), ("stress", "1,234\n")):
        page.type(f"[data-name={name}]", text)
    page.shows("hand-message", "stress needs a number")
    page.type("[data-name=stress]", "99\n")
    page.shows("hand-message", "Trial 1 is recorded")
    assert next(study.trials()).outputs == {"mass": -1.5e-3, "stress": 99, "tune": 440}

    study.ask(24)
    page.shows("pending", "25")
    page.click("#pending button")
    page.shows("hand-message", "Trial 2")
    page.type("#failure", "=the rig jammed\n")
    page.shows("failures", "the rig jammed")
    page.click("#next")
    page.shows("trials", "-0.0015")
    page.click("#download-csv")
    until((tmp_path / "bracket.csv").exists)
    rows = list(csv.DictReader((tmp_path / "bracket.csv").open()))
    assert (len(rows), rows[0]["mass"], rows[1]["failed"]) == (25, "-0.0015", "'=the rig jammed")
    page.click("#download-xlsx")
    until((tmp_path / "bracket.xlsx").exists)
    headings, *cells = openpyxl.load_workbook(tmp_path / "bracket.xlsx").active.values
    assert (list(headings), len(cells), cells[0][headings.index("mass")]) == (list(rows[0]), 25, -0.0015)


def test_a_result_is_typed_in_at_another_setting_while_an_update_changes_the_study(page, server, client):
    variables = {"w": {"min": 1, "max": 9, "step": 0.5, "start": 2}, "bolt": {"values": [4, 6], "start": 6}}
    derived = {"area": "w * bolt", "glide": "lift / drag", "twice": "2 * area"}
    limits = {"area": {"max": 18}}
    study = client.create_study(
        "s", variables=variables, derived=derived, objective="glide", constraints=limits, budget=9
    )
    page.open(server, "s")
    page.click("#ask")
    assert "area\t12\tderived" in page.shows("point", "bolt")
    page.type("[data-name=w]", "3")
    page.type("[data-name=lift]", "5")

    variables["hidden"] = {"choices": ["tin", NASTY], "was": "tin"}
    study.update(
        variables=variables,
        constraints=limits | {"peak": {"max": 7}},
        derived=derived | {"peak": "max(load)"},
    )
    page.shows("hand-message", "has been updated")
    page.click("[data-name=hidden] option:last-child")
    page.type("[data-name=load]", "1; 7; 2")
    page.type("[data-name=drag]", "2\n")
    page.shows("hand-message", "Trial 1 is recorded.")
    (trial,) = study.trials()
    assert (trial.params["w"], trial.params["hidden"], trial.asked["w"], trial.value) == (3, NASTY, 2, 2.5)
    assert study.vectors(1)["load"].tolist() == [1, 7, 2]

    page.shows("best", "another point than asked")
    assert page.rows("best") == [
        ["w", "3 asked 2", "1 to 9, step 0.5"],
        ["bolt", "6 at its upper bound", "4, 6"],
        ["hidden", f"{NASTY} asked tin", "2 choices"],
        ["glide = lift / drag", "2.5", "minimize"],
        ["peak = max(load)", "7", "≤ 7", "active: at its limit"],
        ["area = w * bolt", "18", "≤ 18 on inputs", "active: at its limit"],
        ["twice = 2 * area", "36"],
        ["drag", "2"],
        ["lift", "5"],
        ["load", "3 numbers"],
    ]
    assert "from trial 2" in page.shows("updates", '"peak"')

    page.click("#ask")
    page.shows("hand-message", "Trial 2 waits")
    for name, text in (("lift", "1"), ("load", "1"), ("drag", "0\n")):
        page.type(f"[data-name={name}]", text)
    assert "glide" in page.shows("hand-message", "Trial 2 is recorded as failed")


def test_the_page_asks_for_the_token(page, tmp_path):
    with closing(Server(tmp_path / "db", access=Access("sesame"), http="127.0.0.1:0")) as server:
        bracket(Client(server.address, token="sesame"))
        page.browser.get(server.url)
        page.shows("login", "needs its token")
        page.type("#token", "wrong\n")
        page.shows("connection", "not the server's")
        page.type("#token", "sesame\n")
        page.shows("study-list", "bracket")
    page.shows("connection", "does not answer")
