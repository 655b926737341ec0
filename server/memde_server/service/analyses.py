"""Explain and Predict. They hold a study while a sample of its rows is read, and compute after that."""

import threading
from collections.abc import Callable
from contextlib import AbstractContextManager

from memde.analysis.arguments import MOST_PREDICTED, check_contours, check_inside
from memde.analysis.of_study import SampledStudy
from memde.base.checks import check_count
from memde_proto import optimizer_pb2 as pb
from memde_proto.findings import to_explanation
from memde_server.service.requests import checked_points
from memde_server.service.served_study import ServedStudy
from memde_server.service.views import REPLY_BYTES

MOST_KEPT = 4  # studies whose models stay in memory


class Analyses:
    """Threads may call it at once. A study's models are used again until one of its results changes."""

    def __init__(self, held: Callable[[str], AbstractContextManager[ServedStudy]]) -> None:
        self._held = held
        #: By uid, with a lock for the use of its models. The one that was used last is at the end.
        self._kept: dict[str, tuple[SampledStudy, threading.Lock]] = {}
        self._guard = threading.Lock()

    def _sample(self, study: ServedStudy) -> tuple[SampledStudy, threading.Lock]:
        kept = self._kept.get(study.store.uid)
        if kept is None or not kept[0].is_current(study):
            kept = SampledStudy(study), threading.Lock()
        with self._guard:
            self._kept.pop(study.store.uid, None)
            self._kept[study.store.uid] = kept
            if len(self._kept) > MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        return kept

    def explain(self, request: pb.ExplainRequest) -> pb.ExplainResponse:
        contours = check_contours(list(request.contour) or request.contour_variables)
        output = request.output or None
        with self._held(request.study) as study:
            sample, in_use = self._sample(study)
        with in_use:
            analysis = sample.analysis
            found = (
                analysis.importances(output)
                if request.importance_only
                else analysis.explain(output, contours)
            )
        response = to_explanation(found, sample.revision)
        if response.ByteSize() > REPLY_BYTES and response.contours:
            response.notes.append("The contours of the later variables are left out, for their size.")
            while response.ByteSize() > REPLY_BYTES and response.contours:
                del response.contours[len(response.contours) * 9 // 10 :]
        return response

    def predict(self, request: pb.PredictRequest) -> pb.PredictResponse:
        check_count(len(request.points), "the number of points", 0, MOST_PREDICTED)
        if not all(point.x or point.params for point in request.points):
            raise ValueError("each point needs params or x")
        with self._held(request.study) as study:
            x = checked_points(study.history, request.revision, request.points)
            x = check_inside(study.definition.space, x)
            sample, in_use = self._sample(study)
        with in_use:
            found = sample.analysis.predict(x, request.output or None)
        return pb.PredictResponse(value=found.value.tolist(), standard_error=found.standard_error.tolist())
