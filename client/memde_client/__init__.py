"""The Python client of a memde server."""

from memde.study.trials import Trial
from memde_client.client import Client
from memde_client.status import Status
from memde_client.study import Study
from memde_proto.service import (
    NoSuchStudy,
    ServerError,
    StudyChanged,
    StudyExists,
    Unauthenticated,
    Unavailable,
)

__all__ = [
    "Client",
    "NoSuchStudy",
    "ServerError",
    "Status",
    "Study",
    "StudyChanged",
    "StudyExists",
    "Trial",
    "Unauthenticated",
    "Unavailable",
]
