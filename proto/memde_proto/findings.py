"""Explanations and fit reports as messages, and back. The former's dataclasses are named as the messages."""

import math
from dataclasses import fields
from typing import Any, cast

import numpy as np
from google.protobuf.message import Message

from memde.analysis import findings
from memde.analysis.findings import Explanation
from memde.analysis.fit_report import Curve, FitReport
from memde_proto import optimizer_pb2 as pb
from memde_proto.values import from_values, to_message


def to_explanation(explanation: Explanation, revision: int) -> pb.ExplainResponse:
    return to_message(pb.ExplainResponse, vars(explanation) | {"revision": revision})


def from_explanation(message: pb.ExplainResponse, variables: tuple[str, ...]) -> Explanation:
    """Its params come in the order of these variables."""
    params = from_values(message.params)
    tables = {
        "params": {name: params[name] for name in variables if name in params} | params,
        "values": {name: message.values[name] for name in message.outputs if name in message.values},
    }
    return cast(Explanation, _dataclass(message, Explanation, tables))


def _dataclass(message: Any, kind: Any, given: dict[str, Any]) -> Any:
    parts = dict(given)
    for name in {field.name for field in fields(kind)} - given.keys():
        absent = message.DESCRIPTOR.fields_by_name[name].has_presence and not message.HasField(name)
        parts[name] = None if absent else _value(getattr(message, name))
    return kind(**parts)


def _value(value: Any) -> Any:
    if isinstance(value, Message):
        return _dataclass(value, getattr(findings, value.DESCRIPTOR.name), {})
    return value if isinstance(value, str | int | float) else tuple(map(_value, value))


_CURVE = ("x", "measured", "simulated", "residuals")


def to_fit_report(report: FitReport, most_points: int) -> pb.GetFitResponse:
    message = pb.GetFitResponse(id=report.id, notes=report.notes)
    for (name, value), row in zip(report.params.items(), report.correlations.tolist(), strict=True):
        message.parameters.add(
            name=name, value=value, standard_error=report.standard_errors[name], correlations=row
        )
    each = max(2, most_points // len(report.curves)) if most_points > 0 else math.inf
    for curve in report.curves:
        stride = max(1, math.ceil(len(curve.measured) / each))
        message.curves.add(name=curve.name, **{key: getattr(curve, key)[::stride].tolist() for key in _CURVE})
    return message


def from_fit_report(message: pb.GetFitResponse) -> FitReport:
    parameters = message.parameters
    return FitReport(
        message.id,
        {p.name: p.value for p in parameters},
        {p.name: p.standard_error for p in parameters},
        np.array([p.correlations[:] for p in parameters]).reshape(len(parameters), len(parameters)),
        tuple(Curve(c.name, *(np.array(getattr(c, key)[:]) for key in _CURVE)) for c in message.curves),
        tuple(message.notes),
    )
