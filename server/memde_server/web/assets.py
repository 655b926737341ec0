"""The page's files, one by one or joined into a report that needs no server."""

import json
import re
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from google.protobuf.json_format import MessageToDict

from memde_proto import optimizer_pb2 as pb

STATIC = Path(__file__).with_name("static")


def files() -> dict[str, Path]:
    """By name. Plotly is found and not imported, which takes a second."""
    plotly = find_spec("plotly")
    assert plotly is not None and plotly.origin is not None
    script = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    return {file.name: file for file in (*STATIC.iterdir(), script)}


def to_json(message: Any) -> str:
    """With the fields that have their default value, so that a caller need not test for them."""
    return json.dumps(MessageToDict(message, always_print_fields_with_no_presence=True))


def report(overview: pb.GetOverviewResponse) -> str:
    found = files()
    data = to_json(overview).replace("<", "\\u003c")  # or a name could end the script

    def inline(tag: re.Match[str]) -> str:
        if tag["sheet"]:
            return f"<style>{found[tag['sheet']].read_text('utf-8')}</style>"
        if tag["script"] == "live.js":
            return f"<script>showReport({data});</script>"
        return (
            "<script>"
            + found[tag["script"]].read_text("utf-8").replace("</script", "<\\/script")
            + "</script>"
        )

    tags = r'<link rel="stylesheet" href="(?P<sheet>.+?)">|<script src="(?P<script>.+?)"></script>'
    return re.sub(tags, inline, found["index.html"].read_text("utf-8"))
