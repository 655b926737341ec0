"""The table of trials, the front, the fit and the explanation, live and in a report."""

import numpy as np
import pytest

from browser import NASTY, needs_browser
from memde_proto import optimizer_pb2 as pb
from support import many_members, memde, refused, until

pytestmark = needs_browser


def column(page, index=0):
    return [row[index] for row in page.rows("trials")]


def calls(page, method):
    return page.run(f"return performance.getEntries().filter((e) => e.name.endsWith('/{method}')).length")


def test_trials_are_marked_sorted_and_filtered_and_nothing_is_cut_off_on_a_phone(page, server, client):
    study = client.create_study("s", variables={NASTY: {"min": 0, "max": 10}}, objective="cost", budget=9)
    study.import_results([[1.0]], outputs=[{"cost": 0}])
    study.update(constraints={"heat": {"max": 5}})
    outputs = [{"cost": cost, "heat": heat} for cost, heat in ((10, 1), (9, 2), (-1, 6), (-2, 0))]
    with pytest.warns(UserWarning, match="outside"):
        study.import_results([[2.0], [4.0], [6.0], [12.0]], outputs=outputs)
    study.ask(1, worker="w" * 60)
    job = pb.ReportJobsRequest(study="s", jobs={6: pb.Job(id="4711", state="RUNNING")})
    client._connection.call("ReportJobs", job)
    page.open(server, "s")
    assert page.rows("pending")[0][3:5] == ["4711", "RUNNING"]
    assert "Other output" not in page.shows("best", "Trial 3")
    assert column(page, 1) == [
        "pending",
        "outside",
        "infeasible",
        "succeeded best",
        "succeeded",
        "incomplete",
    ]
    assert column(page, -1)[::5] == ["job 4711, RUNNING", "lacks heat"]

    page.click('#trials [value="output:cost"]')
    assert column(page, 2) == ["-2", "-1", "0", "9", "10", ""]
    page.click('#trials [value="output:cost"]')
    assert column(page) == list("231456")
    for text, ids in (("<9", "145"), ("<=9", "3145"), ("-1..9", "314"), ("10", "2"), ("<", "231456")):
        page.type('[aria-label="Filter cost"]', text)
        assert column(page) == list(ids)
    page.type('[aria-label="Filter State"]', "OUT")
    page.click("#trial-rows button")
    page.shows("best", "12.0 is outside its bounds, 0 to 10")
    page.click("#unfilter")

    # The axis runs from 0 to 12 over 260 pixels, so this is from 3 to 7.
    drag = page.mouse("#parallel g:last-child .grip").move_by_offset(0, 65).click_and_hold()
    drag.move_by_offset(0, -87).release().perform()
    until(lambda: column(page) == ["3", "4"])
    page.mouse("#parallel g:last-child .grip").click().perform()
    until(lambda: len(column(page)) == 6)

    page.click("#pending button")
    page.shows("outputs", "heat")
    page.resize(360)
    until(lambda: not page.cut_off(), 20)


def test_any_trials_of_a_long_run_can_be_loaded(page, server, client):
    study = client.create_study("s", [(0, 1)] * 100, budget=9, algorithm="de")
    study.import_results(np.random.default_rng(0).random((400, 100)), np.arange(400.0))
    page.open(server, "s")
    page.choose("variable-page", "97 to 100")
    assert "x100" in page.shows("variables", "x97")
    assert (
        page.run("return document.querySelectorAll('#variables .subplot').length") == 4
    )  # no strip hides dots
    page.shows("trials-note", "of the study's trials")
    page.type("#first", "401\n")
    page.shows("trials-note", "numbered from 1 to 400")
    page.type("#first", "7\n")
    page.shows("trials-note", "Trials 7 to 306")
    assert column(page, 2)[:3] == ["6", "7", "8"]


def test_a_click_on_the_front_shows_that_design_and_progress_is_the_hypervolume(page, server, client):
    objectives = {"mass": "minimize", NASTY: "maximize"}
    study = client.create_study("s", [(0, 1)], objectives=objectives, inequalities=1, budget=9)
    values = [(0, 99), (1, 10), (5, 50), (2, 40), (3, 30)]
    study.import_results([[0.1], [0.2], [0.3], [0.4], [0.5]], values, g=[1, 0, 0, 0, 0])
    page.open(server, "s")
    page.shows("best", "Trial 4")
    assert [(t["x"], t["y"]) for t in page.traces("#front > div")[:4]] == [
        ([0], [99]),
        ([3], [30]),
        ([1, 5, 2], [10, 50, 40]),
        ([2], [40]),
    ]
    areas = np.array([1.1 * 0.1, 0.1 + 0.1 * 1.1, *[0.25 * 0.1 + 0.75 * 0.85 + 0.1 * 1.1] * 2])
    assert page.curve() == [[2, 3, 4, 5], pytest.approx(areas / 1.21)]
    page.mouse("#front .trace:nth-child(3) .point:nth-child(2)").pause(0.2).click().perform()
    page.shows("best", "Trial 3, from import. It is on the front.")
    assert page.rows("best")[:3] == [
        ["x1", "0.3", "0 to 1"],
        ["mass", "5", "minimize"],
        [NASTY, "50", "maximize"],
    ]

    more = {"long": "minimize", "short": "maximize"}
    study.update(objectives=objectives | more, derived={"long": "2 * mass", "short": "-mass"})
    assert page.traces("#front > div:nth-child(6)")[2]["x"] == [2, 10, 4]


def bowl(client, name):
    """Its cost is 10 + 9 a + 3 b^2 + c / 10, and a below 0.2 is too hot."""
    variables = {"c": {"min": 0, "max": 1}, "b": {"min": 0, "max": 1}, NASTY: {"min": 0, "max": 1}}
    study = client.create_study(
        name, variables=variables, objective="cost", constraints={"heat": {"max": 0.8}}, budget=9
    )
    x = np.vstack([np.random.default_rng(0).random((40, 3)), [0, 0, 0.2]])
    study.import_results(
        x, outputs=[{"cost": 10 + 9 * a + 3 * b**2 + c / 10, "heat": 1 - a} for c, b, a in x]
    )
    return study


def check_explanation(page):
    assert "heat" in page.shows("findings", "What holds the best back")
    assert [row[0] for row in page.rows("importance")] == [NASTY, "b", "c"]
    assert page.rows("tolerances")[0][2] == "heat below, cost above"
    low, high, line, _, star = page.traces("#slices > div")
    assert (star["x"], star["y"]) == ([0.2], [11.8])
    assert line["y"] == pytest.approx(10 + 9 * np.array(line["x"]), rel=0.02)
    assert (np.array(low["y"]) <= high["y"]).all()
    for across, up, corners in (("b", "c", [14.8, 11.9]), ("c", "b", [11.9, 14.8])):
        page.choose("contour-x", across)
        page.choose("contour-y", up)
        near = pytest.approx(corners, rel=0.02)
        page.traces(
            "#contour", lambda traces, near=near: [traces[0]["z"][0][-1], traces[0]["z"][-1][0]] == near
        )
    page.choose("explained", "heat")
    page.traces("#slices > div", lambda traces: traces[-1]["y"] == [0.8])
    page.traces("#contour", lambda traces: traces[0]["colorbar"]["title"]["text"] == "heat")


def test_the_live_page_explains_a_run_and_lets_the_server_rest(page, server, client):
    study = bowl(client, "s")
    page.open(server, "s")
    check_explanation(page)
    page.run("performance.clearResourceTimings()")
    assert page.run("return view.explaining.restsUntil - performance.timeOrigin") > 10_000
    page.run("view.explaining.restsUntil = Infinity")
    study.import_results([[1, 1, 1]], outputs=[{"cost": 22.1, "heat": 0}])
    until(lambda: page.run("return view.study.imported") == "42")
    page.find("#steps")  # the explanation is out of sight now
    page.browser.execute_async_script("view.explaining.restsUntil = 0; refresh().then(arguments[0])")
    assert (calls(page, "Explain"), page.run("return view.explaining.busy")) == (0, False)
    page.shows("explanation-state", "after 42 results")
    assert calls(page, "Explain") > 0


def test_a_fit_shows_its_curve_residuals_and_standard_errors(page, server, client, here):
    t, y = np.array([0.0, 1, 2, 3]), np.array([1.1, 2.9, 4.9, 7.1])  # 1 + 2 t is the least-squares line
    fits = [{"measured": {"x": t, "y": y}, "simulated": {"x": "t", "y": "v"}, "name": NASTY}]
    study = client.create_study("s", [(0, 4)] * 2, fits=fits, budget=9)
    x = np.vstack([[1, 2], np.random.default_rng(0).normal([1, 2], 0.05, (12, 2))])
    study.import_results(x, outputs=[{"t": t, "v": a + b * t} for a, b in x])
    memde("plot", "s", "--server", server.address)
    for show in (lambda: page.open(server, "s"), lambda: page.browser.get((here / "s.html").as_uri())):
        show()
        measured, simulated, residuals = (trace["y"] for trace in page.traces("#curves > div"))
        assert (measured, simulated) == (y.tolist(), [1, 3, 5, 7])
        assert residuals == pytest.approx([-0.1, 0.1, 0.1, -0.1])
        # The variance 0.04 / 2, times the inverse of [[4, 6], [6, 14]].
        assert page.rows("parameters") == [["x1", "1", "± 0.12", "12%"], ["x2", "2", "± 0.063", "3.2%"]]
        assert page.traces("#correlations")[0]["z"][0] == pytest.approx([1, -6 / 56**0.5], abs=1e-3)


def test_the_report_is_one_file_with_every_view_and_with_dates(page, server, client, here):
    bowl(client, NASTY).ask(1, worker="rig")
    (here / "notes.txt").touch()
    assert "no HTML file" in refused("plot", NASTY, "-o", "notes.txt")
    memde("plot", NASTY, "-o", "report.html", "--server", server.address)
    page.browser.get((here / "report.html").as_uri())
    assert page.shows("name", "script") == NASTY
    assert page.curve()[1][-1] == 11.8
    check_explanation(page)
    page.type('[aria-label="Filter cost"]', "11.8")
    assert column(page) == ["41"]
    text = page.shows("study", "rig")
    assert " ago" not in text and "Evaluate by hand" not in text
    assert (
        text.index("Best design")
        < text.index("Findings")
        < text.index("Failures")
        < text.index("Search steps")
    )
    assert page.run("return performance.getEntriesByType('resource').length") == 0


def test_a_vector_has_bars_and_one_column_that_names_its_tightest_number(page, server, client):
    study = client.create_study(
        "s",
        variables={"t": {"min": 0, "max": 8, "count": 20}},
        derived={"rise": "diff(t)"},
        constraints={"stress": {"max": list(range(1, 301))}, "rise": {"max": 3}},
        budget=9,
    )
    stress = [0] * 300
    stress[16], stress[250] = 19, 200
    study.import_results([[2] * 19 + [4]], outputs=[{"value": 1, "stress": stress}])
    page.open(server, "s")
    page.shows("best", "t: 20 variables, from 2 to 4")
    rows = {row[0].split()[0]: row[1:] for row in page.rows("best") if row[0]}
    assert rows["stress"][2].startswith("1 missed") and rows["stress_17"] == ["19", "≤ 17", "missed by 2"]
    assert rows["rise_19"][0] == "2" and "stress_251" not in rows
    assert column(page, 3) == ["19 stress_17"]
    heights = page.run("return [...document.querySelectorAll('.bars i')].map((bar) => bar.style.height)")
    assert heights == ["25%"] * 19 + ["50%"]


def test_an_inactive_variable_is_marked_and_left_out_of_its_chart(page, server, client):
    variables = {"n": {"min": 1, "max": 2, "type": "int"}, NASTY: {"min": 0, "max": 8, "when": "n > 1"}}
    study = client.create_study("s", variables=variables | {"c": {"min": 0, "max": 1}}, budget=9)
    study.import_results([[1, 4, 0], [2, 3, 1], [2, 7, 1]], [1, 2, 3])
    page.open(server, "s")
    page.shows("best", "only when n > 1")
    assert column(page, 4) == ["7", "3", "inactive"]
    assert [x for trace in page.traces("#variables > :nth-child(2)") for x in trace["x"]] == [3, 7]
    assert page.find("#parallel [stroke-dasharray]").get_attribute("d").count("L") == 1


def test_with_many_variables_the_leading_findings_are_shown_and_the_rest_unfold(page, server, client, here):
    many_members(client, "s", 62)
    memde("plot", "s", "--server", server.address)
    for show in (lambda: page.open(server, "s"), lambda: page.browser.get((here / "s.html").as_uri())):
        show()
        text = page.shows("findings", "52 more")
        assert text.count("would be better") == 10 and "stress1 is at its max" in text
        page.click("#findings summary")
        assert page.shows("findings", "stress62 ").count("would be better") == 62
        rows = page.rows("importance")
        assert (len(rows), rows[0][0], rows[-1][0]) == (11, "x1", "52 others")
        assert page.shows("tolerances", "52 more").count("below") == 10
        line = page.traces("#slices > div")[2]
        assert line["y"] == pytest.approx(248 + 3 * (np.array(line["x"]) - 2), rel=0.002)
        assert page.traces("#contour")[0]["z"]
    page.resize(360)
    until(lambda: not page.cut_off(), 20)
