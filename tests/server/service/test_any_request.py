"""Whatever a request holds, the service answers it or refuses it cleanly."""

import math

import grpc
import pytest
from google.protobuf.descriptor import FieldDescriptor as Field
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from memde_proto import optimizer_pb2 as pb
from memde_proto.service import METHODS, SERVICE, STREAMS, messages

WORDS = [
    "",
    "s",
    "a",
    "m",
    "x",
    "cost",
    "mass",
    "de",
    "auto",
    "population",
    "f",
    "1",
    "\0",
    "'; --",
    "é" * 300,
]
NUMBERS = [0.0, 1.0, -1.0, 0.5, 5e-324, 1e308, -1e308, math.nan, math.inf, -math.inf]
SCALARS = {
    Field.CPPTYPE_STRING: st.sampled_from(WORDS),
    Field.CPPTYPE_DOUBLE: st.sampled_from(NUMBERS),
    Field.CPPTYPE_INT64: st.integers(-1, 6) | st.sampled_from([2**63 - 1, -(2**63), 10**9]),
    Field.CPPTYPE_INT32: st.integers(-1, 6) | st.sampled_from([2**31 - 1, -(2**31)]),
    Field.CPPTYPE_ENUM: st.integers(0, 4),
    Field.CPPTYPE_BOOL: st.booleans(),
}


def values(field):
    kind = field.message_type
    if kind and kind.GetOptions().map_entry:
        return st.dictionaries(
            values(kind.fields_by_name["key"]), values(kind.fields_by_name["value"]), max_size=2
        )
    one = any_message(getattr(pb, kind.name)) if kind else SCALARS[field.cpp_type]
    repeated = hasattr(getattr(getattr(pb, field.containing_type.name, dict)(), field.name, None), "extend")
    return st.lists(one, max_size=3) if repeated else one


def fields_of(cls):
    optional = {f.name: values(f) for f in cls.DESCRIPTOR.fields if f.name != "wait_seconds"}
    return st.fixed_dictionaries({}, optional=optional)


def any_message(cls):
    return fields_of(cls).map(lambda fields: cls(**fields))


def near(cls, **valid):
    """Mostly valid, so that the checks further in are reached too."""
    changes = st.sampled_from(list(cls.DESCRIPTOR.fields)).flatmap(
        lambda f: values(f).map(lambda v: {f.name: v})
    )
    return changes.map(lambda change: cls(**valid | change))


VARIABLES = near(pb.Variable, name="a", min=1, max=9).map(lambda variable: {"variables": [variable]})
DEFINITIONS = VARIABLES.flatmap(lambda fields: near(pb.Definition, budget=9, **fields))
RESULTS = st.lists(near(pb.Result, id=2, outputs={"cost": 1, "mass": 1}), min_size=1, max_size=2)
CALLS = st.one_of(
    *(
        st.tuples(st.just(m), fields_of(messages(m)[0]))
        for m in METHODS
        if m not in (*STREAMS, "DeleteStudy")
    ),
    st.tuples(
        st.just("CreateStudy"), st.fixed_dictionaries({"definition": DEFINITIONS, "study": st.just("new")})
    ),
    st.tuples(st.just("Tell"), st.fixed_dictionaries({"results": RESULTS})),
    RESULTS.map(
        lambda results: ("ImportResults", {"trials": [{"x": [0.5, 1], "result": r} for r in results]})
    ),
    RESULTS.map(lambda results: ("CorrectResult", {"result": results[0]})),
)


@pytest.mark.slow
@settings(
    derandomize=True, deadline=None, max_examples=500, database=None, suppress_health_check=list(HealthCheck)
)
@given(call=CALLS)
def test_any_request_is_answered_or_refused_with_nothing_changed(rpc, call):
    method, fields = call
    rpc("Ask", count=3)
    before = rpc("GetStudy")
    try:
        reply = rpc(method, **{"study": "s"} | fields)
    except grpc.RpcError as error:
        assert error.code().name in (
            "INVALID_ARGUMENT",
            "NOT_FOUND",
            "ALREADY_EXISTS",
            "FAILED_PRECONDITION",
        ), error.details()
        assert rpc("GetStudy").SerializeToString(deterministic=True) == before.SerializeToString(
            deterministic=True
        )
        return
    if method == "CreateStudy" and reply.created:
        assert rpc("Ask", reply.study.name).trials
        rpc("DeleteStudy", reply.study.name)


@pytest.mark.parametrize("data", [b"\xff", b"\x0a\x05s", b"\x0a\x01\xff"])
def test_bytes_that_are_no_request_are_refused(channel, data):
    with pytest.raises(grpc.RpcError, match="not a valid TellRequest") as error:
        channel.unary_unary(f"/{SERVICE}/Tell")(data)
    assert error.value.code() == grpc.StatusCode.INVALID_ARGUMENT
