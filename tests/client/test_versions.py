"""No field of a definition is dropped unseen between a client and a server of different versions."""

import pytest
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from memde_client import Client
from memde_client.study import connection_of
from memde_proto import optimizer_pb2 as pb
from support import ROOT

PLAIN = {"a": {"min": 0, "max": 1}, "b": {"min": 0, "max": 1}}
LATER = {
    "when": {"variables": PLAIN | {"b": {"min": 0, "max": 1, "when": "a > 0.5"}}},
    "vector": {"variables": PLAIN | {"b": {"min": 0, "max": 1, "vector": "t"}}},
    "constraint": {"constraints": {"stress": {"max": 1, "count": 2}}},
    "list": {"constants": {"areas": [1, 2]}},
}
each_later = pytest.mark.parametrize("later", LATER.values(), ids=LATER)


class Released:
    """A transport that passes only what the proto of version 0.2 has, in both directions."""

    def __init__(self, transport):
        self._transport, self._pool = transport, descriptor_pool.DescriptorPool()
        image = (ROOT / "tests/release/fixtures/optimizer-2.binpb").read_bytes()
        self._pool.Add(descriptor_pb2.FileDescriptorSet.FromString(image).file[0])

    def _as_released(self, message):
        cls = message_factory.GetMessageClass(self._pool.FindMessageTypeByName(message.DESCRIPTOR.full_name))
        released = cls.FromString(message.SerializeToString())
        released.DiscardUnknownFields()
        return type(message).FromString(released.SerializeToString())

    def call(self, method, request, *rest):
        return self._as_released(self._transport.call(method, self._as_released(request), *rest))


@pytest.fixture
def study(client):
    return client.create_study("s", variables=PLAIN, budget=5)


@pytest.fixture
def released(study):
    return Client(Released(connection_of(study).transport))


@each_later
def test_what_a_server_of_0_2_would_drop_is_not_sent_to_it(client, released, later):
    with pytest.raises(ValueError, match="the server is too old for this update"):
        released.study("s").update(**later)
    with pytest.raises(ValueError, match="the server is too old for this study"):
        released.create_study("new", **{"variables": PLAIN, "budget": 5} | later)
    assert [(status.name, status.revision) for status in client.studies()] == [("s", 1)]
    assert released.study("s").update(target=1).changes


@each_later
def test_a_client_of_0_2_cannot_drop_what_it_does_not_see(study, released, later):
    study.update(**later)
    with pytest.raises(ValueError, match="this update would drop"):
        released.study("s").update(target=1)
    assert study.update(variables=PLAIN, constraints={}, constants={}).changes


def test_a_client_of_0_2_can_work_on_a_study_with_vectors(client, released):
    variables, limits = {"t": {"min": 1, "max": 9, "count": 3}}, {"mass": {"max": 9}, "s": {"max": [1, 2]}}
    study = client.create_study(
        "v", variables=variables, derived={"mass": "sum(t)"}, constraints=limits, budget=5
    )
    seen = released.study("v")
    batch = seen.ask(1)
    seen.tell(batch.ids, outputs=[{"value": 1, "s": [0, 5]}])
    assert sum(batch.params[0].values()) <= 9 + 1e-9 and study.best.g.tolist() == [-1, 3]


def test_a_server_refuses_a_field_of_a_later_version(study):
    definition = connection_of(study).call("GetStudy", pb.GetStudyRequest(study="s")).study.definition
    definition.variables[0].MergeFromString(b"\xa0\x06\x01")  # field 100, with the value 1
    with pytest.raises(ValueError, match="a field that this server does not know"):
        connection_of(study).call("UpdateStudy", pb.UpdateStudyRequest(study="s", definition=definition))
