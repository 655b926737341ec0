import grpc
import pytest

from memde_proto.service import SERVICE, messages
from support import DEFINITION


@pytest.fixture
def channel(server):
    with grpc.insecure_channel(server.address) as channel:
        yield channel


@pytest.fixture
def rpc(channel):
    def rpc(method, study="s", **fields):
        request, response = messages(method)
        kind = channel.unary_stream if method == "WatchStudy" else channel.unary_unary
        stub = kind(f"/{SERVICE}/{method}", request.SerializeToString, response.FromString)
        named = {} if method == "ListStudies" else {"study": study}
        return stub(request(**named, **fields), timeout=60)

    rpc("CreateStudy", definition=DEFINITION)
    return rpc
