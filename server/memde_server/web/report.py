"""The page as one file, with the replies that it draws built in."""

import re
from collections.abc import Callable
from typing import Any, cast

from memde_proto import optimizer_pb2 as pb
from memde_server.web import assets

CURVE_POINTS = 4_000  # of all the fits together
EXPLAINED = 8  # outputs, the objectives first
MANY_VARIABLES, FEWER_EXPLAINED = 60, 3  # With more variables, each output takes too long for more.
EVERY_VARIABLE = 5_000
FEW_VARIABLES = 8  # the most important ones, whose contours come on the finest grid

_SHEET = r'<link rel="stylesheet" href="(?P<sheet>.+?)">'
_SCRIPT = r'<script (?P<live>data-live )?src="(?P<script>.+?)"></script>'


def report(call: Callable[[str, Any], Any], name: str) -> str:
    """`call` takes a method's name and its request."""
    overview = call("GetOverview", pb.GetOverviewRequest(study=name, with_trials=True))
    study, fit = overview.study, "null"
    if study.definition.fits and study.HasField("best"):
        fit = assets.to_json(call("GetFit", pb.GetFitRequest(study=name, most_points=CURVE_POINTS)))
    explanations = _explanations(call, study)
    if any(explanation.revision != study.revision for explanation in explanations):
        raise ValueError("the study was updated while its report was made; make it again")
    data = f"{assets.to_json(overview)}, {fit}, [{', '.join(map(assets.to_json, explanations))}]"
    data = data.replace("<", "\\u003c")  # or a name could end the script
    files = assets.files()

    def inline(tag: re.Match[str]) -> str:
        if tag["live"]:
            return f"<script>showReport({data});</script>" if tag["script"] == "live.js" else ""
        text = files[tag["sheet"] or tag["script"]].read_text("utf-8")
        if tag["sheet"]:
            return f"<style>{text}</style>"
        return "<script>" + text.replace("</script", "<\\/script") + "</script>"

    return re.sub(f"{_SHEET}|{_SCRIPT}", inline, files["index.html"].read_text("utf-8"))


def _explanations(call: Callable[[str, Any], Any], study: pb.Study) -> list[pb.ExplainResponse]:
    def explain(output: str, variables: int = FEW_VARIABLES) -> pb.ExplainResponse:
        request = pb.ExplainRequest(study=study.name, output=output, contour_variables=variables)
        return cast(pb.ExplainResponse, call("Explain", request))

    first = explain("")
    objectives, many = 1 + len(study.definition.further_objectives), len(first.effects) > MANY_VARIABLES
    most = min(EXPLAINED, max(objectives, FEWER_EXPLAINED)) if many else EXPLAINED
    replies = [first, *map(explain, first.outputs[1:most])]
    for reply in replies[:objectives]:
        if len(reply.effects) > FEW_VARIABLES:  # the page takes the first contour that it finds of a pair
            reply.contours.extend(explain(reply.output, EVERY_VARIABLE).contours)
    return replies
