from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class VariableType(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    VARIABLE_TYPE_UNSPECIFIED: _ClassVar[VariableType]
    VARIABLE_TYPE_FLOAT: _ClassVar[VariableType]
    VARIABLE_TYPE_INT: _ClassVar[VariableType]
    VARIABLE_TYPE_CHOICE: _ClassVar[VariableType]

class TrialState(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    TRIAL_STATE_UNSPECIFIED: _ClassVar[TrialState]
    TRIAL_STATE_PENDING: _ClassVar[TrialState]
    TRIAL_STATE_SUCCEEDED: _ClassVar[TrialState]
    TRIAL_STATE_FAILED: _ClassVar[TrialState]

class StopReason(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STOP_REASON_UNSPECIFIED: _ClassVar[StopReason]
    STOP_REASON_BUDGET: _ClassVar[StopReason]
    STOP_REASON_TARGET: _ClassVar[StopReason]
    STOP_REASON_EXHAUSTED: _ClassVar[StopReason]
    STOP_REASON_STOPPED: _ClassVar[StopReason]

class AskStatus(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    ASK_STATUS_UNSPECIFIED: _ClassVar[AskStatus]
    ASK_STATUS_POINTS: _ClassVar[AskStatus]
    ASK_STATUS_WAIT: _ClassVar[AskStatus]
    ASK_STATUS_DONE: _ClassVar[AskStatus]
    ASK_STATUS_NONE_LEFT: _ClassVar[AskStatus]
VARIABLE_TYPE_UNSPECIFIED: VariableType
VARIABLE_TYPE_FLOAT: VariableType
VARIABLE_TYPE_INT: VariableType
VARIABLE_TYPE_CHOICE: VariableType
TRIAL_STATE_UNSPECIFIED: TrialState
TRIAL_STATE_PENDING: TrialState
TRIAL_STATE_SUCCEEDED: TrialState
TRIAL_STATE_FAILED: TrialState
STOP_REASON_UNSPECIFIED: StopReason
STOP_REASON_BUDGET: StopReason
STOP_REASON_TARGET: StopReason
STOP_REASON_EXHAUSTED: StopReason
STOP_REASON_STOPPED: StopReason
ASK_STATUS_UNSPECIFIED: AskStatus
ASK_STATUS_POINTS: AskStatus
ASK_STATUS_WAIT: AskStatus
ASK_STATUS_DONE: AskStatus
ASK_STATUS_NONE_LEFT: AskStatus

class Value(_message.Message):
    __slots__ = ("number", "integer", "text", "flag")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    INTEGER_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    FLAG_FIELD_NUMBER: _ClassVar[int]
    number: float
    integer: int
    text: str
    flag: bool
    def __init__(self, number: _Optional[float] = ..., integer: _Optional[int] = ..., text: _Optional[str] = ..., flag: bool = ...) -> None: ...

class Variable(_message.Message):
    __slots__ = ("name", "type", "min", "max", "log", "choices", "start", "step", "values", "was", "rounding", "retired_choices", "when", "vector")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TYPE_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    WAS_FIELD_NUMBER: _ClassVar[int]
    ROUNDING_FIELD_NUMBER: _ClassVar[int]
    RETIRED_CHOICES_FIELD_NUMBER: _ClassVar[int]
    WHEN_FIELD_NUMBER: _ClassVar[int]
    VECTOR_FIELD_NUMBER: _ClassVar[int]
    name: str
    type: VariableType
    min: float
    max: float
    log: bool
    choices: _containers.RepeatedCompositeFieldContainer[Value]
    start: Value
    step: float
    values: _containers.RepeatedCompositeFieldContainer[Value]
    was: Value
    rounding: str
    retired_choices: int
    when: str
    vector: str
    def __init__(self, name: _Optional[str] = ..., type: _Optional[_Union[VariableType, str]] = ..., min: _Optional[float] = ..., max: _Optional[float] = ..., log: bool = ..., choices: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., start: _Optional[_Union[Value, _Mapping]] = ..., step: _Optional[float] = ..., values: _Optional[_Iterable[_Union[Value, _Mapping]]] = ..., was: _Optional[_Union[Value, _Mapping]] = ..., rounding: _Optional[str] = ..., retired_choices: _Optional[int] = ..., when: _Optional[str] = ..., vector: _Optional[str] = ...) -> None: ...

class Formula(_message.Message):
    __slots__ = ("name", "text")
    NAME_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    name: str
    text: str
    def __init__(self, name: _Optional[str] = ..., text: _Optional[str] = ...) -> None: ...

class Fit(_message.Message):
    __slots__ = ("name", "simulated", "measured", "simulated_x", "x", "sigma", "weight", "loss", "loss_scale", "missing")
    NAME_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_X_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    SIGMA_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    LOSS_FIELD_NUMBER: _ClassVar[int]
    LOSS_SCALE_FIELD_NUMBER: _ClassVar[int]
    MISSING_FIELD_NUMBER: _ClassVar[int]
    name: str
    simulated: str
    measured: _containers.RepeatedScalarFieldContainer[float]
    simulated_x: str
    x: _containers.RepeatedScalarFieldContainer[float]
    sigma: _containers.RepeatedScalarFieldContainer[float]
    weight: float
    loss: str
    loss_scale: float
    missing: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., simulated: _Optional[str] = ..., measured: _Optional[_Iterable[float]] = ..., simulated_x: _Optional[str] = ..., x: _Optional[_Iterable[float]] = ..., sigma: _Optional[_Iterable[float]] = ..., weight: _Optional[float] = ..., loss: _Optional[str] = ..., loss_scale: _Optional[float] = ..., missing: _Optional[_Iterable[int]] = ...) -> None: ...

class Objective(_message.Message):
    __slots__ = ("name", "maximize", "target")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MAXIMIZE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    name: str
    maximize: bool
    target: float
    def __init__(self, name: _Optional[str] = ..., maximize: bool = ..., target: _Optional[float] = ...) -> None: ...

class Constraint(_message.Message):
    __slots__ = ("name", "min", "max", "equals", "tolerance", "vector")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    EQUALS_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    VECTOR_FIELD_NUMBER: _ClassVar[int]
    name: str
    min: float
    max: float
    equals: float
    tolerance: float
    vector: str
    def __init__(self, name: _Optional[str] = ..., min: _Optional[float] = ..., max: _Optional[float] = ..., equals: _Optional[float] = ..., tolerance: _Optional[float] = ..., vector: _Optional[str] = ...) -> None: ...

class ConstantList(_message.Message):
    __slots__ = ("numbers",)
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    numbers: _containers.RepeatedCompositeFieldContainer[Value]
    def __init__(self, numbers: _Optional[_Iterable[_Union[Value, _Mapping]]] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("x",)
    X_FIELD_NUMBER: _ClassVar[int]
    x: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, x: _Optional[_Iterable[float]] = ...) -> None: ...

class Definition(_message.Message):
    __slots__ = ("variables", "objectives", "constraints", "budget", "algorithm", "options", "seed", "workers", "starts", "noisy", "constants", "derived", "further_objectives", "input_constraints", "fits", "constant_lists", "vector_input_constraints")
    class OptionsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class ConstantsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class ConstantListsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: ConstantList
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[ConstantList, _Mapping]] = ...) -> None: ...
    VARIABLES_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    ALGORITHM_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    STARTS_FIELD_NUMBER: _ClassVar[int]
    NOISY_FIELD_NUMBER: _ClassVar[int]
    CONSTANTS_FIELD_NUMBER: _ClassVar[int]
    DERIVED_FIELD_NUMBER: _ClassVar[int]
    FURTHER_OBJECTIVES_FIELD_NUMBER: _ClassVar[int]
    INPUT_CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    FITS_FIELD_NUMBER: _ClassVar[int]
    CONSTANT_LISTS_FIELD_NUMBER: _ClassVar[int]
    VECTOR_INPUT_CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    variables: _containers.RepeatedCompositeFieldContainer[Variable]
    objectives: _containers.RepeatedCompositeFieldContainer[Objective]
    constraints: _containers.RepeatedCompositeFieldContainer[Constraint]
    budget: int
    algorithm: str
    options: _containers.MessageMap[str, Value]
    seed: int
    workers: int
    starts: _containers.RepeatedCompositeFieldContainer[Point]
    noisy: bool
    constants: _containers.MessageMap[str, Value]
    derived: _containers.RepeatedCompositeFieldContainer[Formula]
    further_objectives: _containers.RepeatedCompositeFieldContainer[Objective]
    input_constraints: _containers.RepeatedCompositeFieldContainer[Constraint]
    fits: _containers.RepeatedCompositeFieldContainer[Fit]
    constant_lists: _containers.MessageMap[str, ConstantList]
    vector_input_constraints: _containers.RepeatedCompositeFieldContainer[Constraint]
    def __init__(self, variables: _Optional[_Iterable[_Union[Variable, _Mapping]]] = ..., objectives: _Optional[_Iterable[_Union[Objective, _Mapping]]] = ..., constraints: _Optional[_Iterable[_Union[Constraint, _Mapping]]] = ..., budget: _Optional[int] = ..., algorithm: _Optional[str] = ..., options: _Optional[_Mapping[str, Value]] = ..., seed: _Optional[int] = ..., workers: _Optional[int] = ..., starts: _Optional[_Iterable[_Union[Point, _Mapping]]] = ..., noisy: bool = ..., constants: _Optional[_Mapping[str, Value]] = ..., derived: _Optional[_Iterable[_Union[Formula, _Mapping]]] = ..., further_objectives: _Optional[_Iterable[_Union[Objective, _Mapping]]] = ..., input_constraints: _Optional[_Iterable[_Union[Constraint, _Mapping]]] = ..., fits: _Optional[_Iterable[_Union[Fit, _Mapping]]] = ..., constant_lists: _Optional[_Mapping[str, ConstantList]] = ..., vector_input_constraints: _Optional[_Iterable[_Union[Constraint, _Mapping]]] = ...) -> None: ...

class Vector(_message.Message):
    __slots__ = ("numbers",)
    NUMBERS_FIELD_NUMBER: _ClassVar[int]
    numbers: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, numbers: _Optional[_Iterable[float]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("id", "outputs", "value", "g", "h", "failure", "standard_errors", "vectors", "values", "params", "x", "derived", "vector_lengths", "lacks", "computed_failure")
    class OutputsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class StandardErrorsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class VectorsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Vector
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Vector, _Mapping]] = ...) -> None: ...
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class DerivedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    class VectorLengthsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    G_FIELD_NUMBER: _ClassVar[int]
    H_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERRORS_FIELD_NUMBER: _ClassVar[int]
    VECTORS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    DERIVED_FIELD_NUMBER: _ClassVar[int]
    VECTOR_LENGTHS_FIELD_NUMBER: _ClassVar[int]
    LACKS_FIELD_NUMBER: _ClassVar[int]
    COMPUTED_FAILURE_FIELD_NUMBER: _ClassVar[int]
    id: int
    outputs: _containers.ScalarMap[str, float]
    value: float
    g: _containers.RepeatedScalarFieldContainer[float]
    h: _containers.RepeatedScalarFieldContainer[float]
    failure: str
    standard_errors: _containers.ScalarMap[str, float]
    vectors: _containers.MessageMap[str, Vector]
    values: _containers.RepeatedScalarFieldContainer[float]
    params: _containers.MessageMap[str, Value]
    x: _containers.RepeatedScalarFieldContainer[float]
    derived: _containers.ScalarMap[str, float]
    vector_lengths: _containers.ScalarMap[str, int]
    lacks: _containers.RepeatedScalarFieldContainer[str]
    computed_failure: bool
    def __init__(self, id: _Optional[int] = ..., outputs: _Optional[_Mapping[str, float]] = ..., value: _Optional[float] = ..., g: _Optional[_Iterable[float]] = ..., h: _Optional[_Iterable[float]] = ..., failure: _Optional[str] = ..., standard_errors: _Optional[_Mapping[str, float]] = ..., vectors: _Optional[_Mapping[str, Vector]] = ..., values: _Optional[_Iterable[float]] = ..., params: _Optional[_Mapping[str, Value]] = ..., x: _Optional[_Iterable[float]] = ..., derived: _Optional[_Mapping[str, float]] = ..., vector_lengths: _Optional[_Mapping[str, int]] = ..., lacks: _Optional[_Iterable[str]] = ..., computed_failure: bool = ...) -> None: ...

class Trial(_message.Message):
    __slots__ = ("id", "params", "x", "step", "state", "result", "feasible", "worker", "asked_at", "told_at", "earlier_results", "seed", "standard_error", "asked", "outside", "job", "implausible", "inactive")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class AskedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    ID_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    ASKED_AT_FIELD_NUMBER: _ClassVar[int]
    TOLD_AT_FIELD_NUMBER: _ClassVar[int]
    EARLIER_RESULTS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    ASKED_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_FIELD_NUMBER: _ClassVar[int]
    JOB_FIELD_NUMBER: _ClassVar[int]
    IMPLAUSIBLE_FIELD_NUMBER: _ClassVar[int]
    INACTIVE_FIELD_NUMBER: _ClassVar[int]
    id: int
    params: _containers.MessageMap[str, Value]
    x: _containers.RepeatedScalarFieldContainer[float]
    step: str
    state: TrialState
    result: Result
    feasible: bool
    worker: str
    asked_at: float
    told_at: float
    earlier_results: _containers.RepeatedCompositeFieldContainer[Result]
    seed: int
    standard_error: float
    asked: _containers.MessageMap[str, Value]
    outside: str
    job: Job
    implausible: str
    inactive: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, id: _Optional[int] = ..., params: _Optional[_Mapping[str, Value]] = ..., x: _Optional[_Iterable[float]] = ..., step: _Optional[str] = ..., state: _Optional[_Union[TrialState, str]] = ..., result: _Optional[_Union[Result, _Mapping]] = ..., feasible: bool = ..., worker: _Optional[str] = ..., asked_at: _Optional[float] = ..., told_at: _Optional[float] = ..., earlier_results: _Optional[_Iterable[_Union[Result, _Mapping]]] = ..., seed: _Optional[int] = ..., standard_error: _Optional[float] = ..., asked: _Optional[_Mapping[str, Value]] = ..., outside: _Optional[str] = ..., job: _Optional[_Union[Job, _Mapping]] = ..., implausible: _Optional[str] = ..., inactive: _Optional[_Iterable[str]] = ...) -> None: ...

class Job(_message.Message):
    __slots__ = ("id", "state")
    ID_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    id: str
    state: str
    def __init__(self, id: _Optional[str] = ..., state: _Optional[str] = ...) -> None: ...

class StepCount(_message.Message):
    __slots__ = ("step", "evaluations", "successes")
    STEP_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    SUCCESSES_FIELD_NUMBER: _ClassVar[int]
    step: str
    evaluations: int
    successes: int
    def __init__(self, step: _Optional[str] = ..., evaluations: _Optional[int] = ..., successes: _Optional[int] = ...) -> None: ...

class Study(_message.Message):
    __slots__ = ("name", "definition", "budget", "evaluations", "failed", "imported", "pending", "paused", "stop_reason", "best", "steps", "notice", "uid", "revision", "front_size", "hypervolume", "refuses_unknown_fields")
    NAME_FIELD_NUMBER: _ClassVar[int]
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    BUDGET_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    IMPORTED_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    PAUSED_FIELD_NUMBER: _ClassVar[int]
    STOP_REASON_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    STEPS_FIELD_NUMBER: _ClassVar[int]
    NOTICE_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    FRONT_SIZE_FIELD_NUMBER: _ClassVar[int]
    HYPERVOLUME_FIELD_NUMBER: _ClassVar[int]
    REFUSES_UNKNOWN_FIELDS_FIELD_NUMBER: _ClassVar[int]
    name: str
    definition: Definition
    budget: int
    evaluations: int
    failed: int
    imported: int
    pending: int
    paused: bool
    stop_reason: StopReason
    best: Trial
    steps: _containers.RepeatedCompositeFieldContainer[StepCount]
    notice: str
    uid: str
    revision: int
    front_size: int
    hypervolume: float
    refuses_unknown_fields: bool
    def __init__(self, name: _Optional[str] = ..., definition: _Optional[_Union[Definition, _Mapping]] = ..., budget: _Optional[int] = ..., evaluations: _Optional[int] = ..., failed: _Optional[int] = ..., imported: _Optional[int] = ..., pending: _Optional[int] = ..., paused: bool = ..., stop_reason: _Optional[_Union[StopReason, str]] = ..., best: _Optional[_Union[Trial, _Mapping]] = ..., steps: _Optional[_Iterable[_Union[StepCount, _Mapping]]] = ..., notice: _Optional[str] = ..., uid: _Optional[str] = ..., revision: _Optional[int] = ..., front_size: _Optional[int] = ..., hypervolume: _Optional[float] = ..., refuses_unknown_fields: bool = ...) -> None: ...

class CreateStudyRequest(_message.Message):
    __slots__ = ("study", "definition")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    study: str
    definition: Definition
    def __init__(self, study: _Optional[str] = ..., definition: _Optional[_Union[Definition, _Mapping]] = ...) -> None: ...

class CreateStudyResponse(_message.Message):
    __slots__ = ("study", "created")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    CREATED_FIELD_NUMBER: _ClassVar[int]
    study: Study
    created: bool
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., created: bool = ...) -> None: ...

class GetStudyRequest(_message.Message):
    __slots__ = ("study", "omit_measurements")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    OMIT_MEASUREMENTS_FIELD_NUMBER: _ClassVar[int]
    study: str
    omit_measurements: bool
    def __init__(self, study: _Optional[str] = ..., omit_measurements: bool = ...) -> None: ...

class GetStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class ListStudiesRequest(_message.Message):
    __slots__ = ("page_token",)
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    page_token: str
    def __init__(self, page_token: _Optional[str] = ...) -> None: ...

class ListStudiesResponse(_message.Message):
    __slots__ = ("studies", "next_page_token")
    STUDIES_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    studies: _containers.RepeatedCompositeFieldContainer[Study]
    next_page_token: str
    def __init__(self, studies: _Optional[_Iterable[_Union[Study, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class UpdateStudyRequest(_message.Message):
    __slots__ = ("study", "definition", "dry_run", "revision", "knows_later_fields")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    DRY_RUN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    KNOWS_LATER_FIELDS_FIELD_NUMBER: _ClassVar[int]
    study: str
    definition: Definition
    dry_run: bool
    revision: int
    knows_later_fields: bool
    def __init__(self, study: _Optional[str] = ..., definition: _Optional[_Union[Definition, _Mapping]] = ..., dry_run: bool = ..., revision: _Optional[int] = ..., knows_later_fields: bool = ...) -> None: ...

class UpdateStudyResponse(_message.Message):
    __slots__ = ("study", "changes", "best_before", "best", "outside", "incomplete", "failed")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    BEST_BEFORE_FIELD_NUMBER: _ClassVar[int]
    BEST_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_FIELD_NUMBER: _ClassVar[int]
    INCOMPLETE_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    study: Study
    changes: _containers.RepeatedScalarFieldContainer[str]
    best_before: Trial
    best: Trial
    outside: int
    incomplete: int
    failed: int
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., changes: _Optional[_Iterable[str]] = ..., best_before: _Optional[_Union[Trial, _Mapping]] = ..., best: _Optional[_Union[Trial, _Mapping]] = ..., outside: _Optional[int] = ..., incomplete: _Optional[int] = ..., failed: _Optional[int] = ...) -> None: ...

class Revision(_message.Message):
    __slots__ = ("number", "definition", "first_id", "changes", "updated_at")
    NUMBER_FIELD_NUMBER: _ClassVar[int]
    DEFINITION_FIELD_NUMBER: _ClassVar[int]
    FIRST_ID_FIELD_NUMBER: _ClassVar[int]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    UPDATED_AT_FIELD_NUMBER: _ClassVar[int]
    number: int
    definition: Definition
    first_id: int
    changes: _containers.RepeatedScalarFieldContainer[str]
    updated_at: float
    def __init__(self, number: _Optional[int] = ..., definition: _Optional[_Union[Definition, _Mapping]] = ..., first_id: _Optional[int] = ..., changes: _Optional[_Iterable[str]] = ..., updated_at: _Optional[float] = ...) -> None: ...

class ListRevisionsRequest(_message.Message):
    __slots__ = ("study", "page_token")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    study: str
    page_token: str
    def __init__(self, study: _Optional[str] = ..., page_token: _Optional[str] = ...) -> None: ...

class ListRevisionsResponse(_message.Message):
    __slots__ = ("revisions", "next_page_token")
    REVISIONS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    revisions: _containers.RepeatedCompositeFieldContainer[Revision]
    next_page_token: str
    def __init__(self, revisions: _Optional[_Iterable[_Union[Revision, _Mapping]]] = ..., next_page_token: _Optional[str] = ...) -> None: ...

class ExtendStudyRequest(_message.Message):
    __slots__ = ("study", "evaluations", "request_id")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    study: str
    evaluations: int
    request_id: str
    def __init__(self, study: _Optional[str] = ..., evaluations: _Optional[int] = ..., request_id: _Optional[str] = ...) -> None: ...

class ExtendStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class PauseStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class PauseStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class StopStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class StopStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class ResumeStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class ResumeStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class DeleteStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class DeleteStudyResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class AskRequest(_message.Message):
    __slots__ = ("study", "count", "whole_batch", "wait_seconds", "lease_seconds", "request_id", "worker", "omit_params", "revision", "uid", "fixed")
    class FixedEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    WHOLE_BATCH_FIELD_NUMBER: _ClassVar[int]
    WAIT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    LEASE_SECONDS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    OMIT_PARAMS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    FIXED_FIELD_NUMBER: _ClassVar[int]
    study: str
    count: int
    whole_batch: bool
    wait_seconds: float
    lease_seconds: float
    request_id: str
    worker: str
    omit_params: bool
    revision: int
    uid: str
    fixed: _containers.MessageMap[str, Value]
    def __init__(self, study: _Optional[str] = ..., count: _Optional[int] = ..., whole_batch: bool = ..., wait_seconds: _Optional[float] = ..., lease_seconds: _Optional[float] = ..., request_id: _Optional[str] = ..., worker: _Optional[str] = ..., omit_params: bool = ..., revision: _Optional[int] = ..., uid: _Optional[str] = ..., fixed: _Optional[_Mapping[str, Value]] = ...) -> None: ...

class AskResponse(_message.Message):
    __slots__ = ("status", "trials", "stop_reason", "revision")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    STOP_REASON_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    status: AskStatus
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    stop_reason: StopReason
    revision: int
    def __init__(self, status: _Optional[_Union[AskStatus, str]] = ..., trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., stop_reason: _Optional[_Union[StopReason, str]] = ..., revision: _Optional[int] = ...) -> None: ...

class TellRequest(_message.Message):
    __slots__ = ("study", "results", "next", "revision", "uid", "asked")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    ASKED_FIELD_NUMBER: _ClassVar[int]
    study: str
    results: _containers.RepeatedCompositeFieldContainer[Result]
    next: AskRequest
    revision: int
    uid: str
    asked: _containers.RepeatedCompositeFieldContainer[Point]
    def __init__(self, study: _Optional[str] = ..., results: _Optional[_Iterable[_Union[Result, _Mapping]]] = ..., next: _Optional[_Union[AskRequest, _Mapping]] = ..., revision: _Optional[int] = ..., uid: _Optional[str] = ..., asked: _Optional[_Iterable[_Union[Point, _Mapping]]] = ...) -> None: ...

class TellResponse(_message.Message):
    __slots__ = ("accepted", "duplicates", "conflicts", "next")
    ACCEPTED_FIELD_NUMBER: _ClassVar[int]
    DUPLICATES_FIELD_NUMBER: _ClassVar[int]
    CONFLICTS_FIELD_NUMBER: _ClassVar[int]
    NEXT_FIELD_NUMBER: _ClassVar[int]
    accepted: _containers.RepeatedScalarFieldContainer[int]
    duplicates: _containers.RepeatedScalarFieldContainer[int]
    conflicts: _containers.RepeatedScalarFieldContainer[int]
    next: AskResponse
    def __init__(self, accepted: _Optional[_Iterable[int]] = ..., duplicates: _Optional[_Iterable[int]] = ..., conflicts: _Optional[_Iterable[int]] = ..., next: _Optional[_Union[AskResponse, _Mapping]] = ...) -> None: ...

class CorrectResultRequest(_message.Message):
    __slots__ = ("study", "result", "revision")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    study: str
    result: Result
    revision: int
    def __init__(self, study: _Optional[str] = ..., result: _Optional[_Union[Result, _Mapping]] = ..., revision: _Optional[int] = ...) -> None: ...

class CorrectResultResponse(_message.Message):
    __slots__ = ("trial",)
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    trial: Trial
    def __init__(self, trial: _Optional[_Union[Trial, _Mapping]] = ...) -> None: ...

class RenewLeasesRequest(_message.Message):
    __slots__ = ("study", "ids", "uid")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    UID_FIELD_NUMBER: _ClassVar[int]
    study: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    uid: str
    def __init__(self, study: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., uid: _Optional[str] = ...) -> None: ...

class RenewLeasesResponse(_message.Message):
    __slots__ = ("finished",)
    FINISHED_FIELD_NUMBER: _ClassVar[int]
    finished: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, finished: _Optional[_Iterable[int]] = ...) -> None: ...

class ReleaseTrialsRequest(_message.Message):
    __slots__ = ("study", "ids", "all", "worker")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    ALL_FIELD_NUMBER: _ClassVar[int]
    WORKER_FIELD_NUMBER: _ClassVar[int]
    study: str
    ids: _containers.RepeatedScalarFieldContainer[int]
    all: bool
    worker: str
    def __init__(self, study: _Optional[str] = ..., ids: _Optional[_Iterable[int]] = ..., all: bool = ..., worker: _Optional[str] = ...) -> None: ...

class ReleaseTrialsResponse(_message.Message):
    __slots__ = ("released",)
    RELEASED_FIELD_NUMBER: _ClassVar[int]
    released: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, released: _Optional[_Iterable[int]] = ...) -> None: ...

class ImportResultsRequest(_message.Message):
    __slots__ = ("study", "trials", "request_id", "revision")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_ID_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    study: str
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    request_id: str
    revision: int
    def __init__(self, study: _Optional[str] = ..., trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., request_id: _Optional[str] = ..., revision: _Optional[int] = ...) -> None: ...

class ImportResultsResponse(_message.Message):
    __slots__ = ("ids", "outside")
    IDS_FIELD_NUMBER: _ClassVar[int]
    OUTSIDE_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[int]
    outside: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, ids: _Optional[_Iterable[int]] = ..., outside: _Optional[_Iterable[int]] = ...) -> None: ...

class ListTrialsRequest(_message.Message):
    __slots__ = ("study", "page_size", "page_token", "state", "newest_first", "omit_params")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PAGE_SIZE_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    NEWEST_FIRST_FIELD_NUMBER: _ClassVar[int]
    OMIT_PARAMS_FIELD_NUMBER: _ClassVar[int]
    study: str
    page_size: int
    page_token: str
    state: TrialState
    newest_first: bool
    omit_params: bool
    def __init__(self, study: _Optional[str] = ..., page_size: _Optional[int] = ..., page_token: _Optional[str] = ..., state: _Optional[_Union[TrialState, str]] = ..., newest_first: bool = ..., omit_params: bool = ...) -> None: ...

class ListTrialsResponse(_message.Message):
    __slots__ = ("trials", "next_page_token", "revision")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    next_page_token: str
    revision: int
    def __init__(self, trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., revision: _Optional[int] = ...) -> None: ...

class GetTrialRequest(_message.Message):
    __slots__ = ("study", "id")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    study: str
    id: int
    def __init__(self, study: _Optional[str] = ..., id: _Optional[int] = ...) -> None: ...

class GetTrialResponse(_message.Message):
    __slots__ = ("trial",)
    TRIAL_FIELD_NUMBER: _ClassVar[int]
    trial: Trial
    def __init__(self, trial: _Optional[_Union[Trial, _Mapping]] = ...) -> None: ...

class GetFrontRequest(_message.Message):
    __slots__ = ("study", "page_token")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    study: str
    page_token: str
    def __init__(self, study: _Optional[str] = ..., page_token: _Optional[str] = ...) -> None: ...

class GetFrontResponse(_message.Message):
    __slots__ = ("trials", "next_page_token", "revision")
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    NEXT_PAGE_TOKEN_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    next_page_token: str
    revision: int
    def __init__(self, trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., next_page_token: _Optional[str] = ..., revision: _Optional[int] = ...) -> None: ...

class GetFitRequest(_message.Message):
    __slots__ = ("study", "most_points")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    MOST_POINTS_FIELD_NUMBER: _ClassVar[int]
    study: str
    most_points: int
    def __init__(self, study: _Optional[str] = ..., most_points: _Optional[int] = ...) -> None: ...

class Curve(_message.Message):
    __slots__ = ("name", "x", "measured", "simulated", "residuals")
    NAME_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    MEASURED_FIELD_NUMBER: _ClassVar[int]
    SIMULATED_FIELD_NUMBER: _ClassVar[int]
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    name: str
    x: _containers.RepeatedScalarFieldContainer[float]
    measured: _containers.RepeatedScalarFieldContainer[float]
    simulated: _containers.RepeatedScalarFieldContainer[float]
    residuals: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., x: _Optional[_Iterable[float]] = ..., measured: _Optional[_Iterable[float]] = ..., simulated: _Optional[_Iterable[float]] = ..., residuals: _Optional[_Iterable[float]] = ...) -> None: ...

class Parameter(_message.Message):
    __slots__ = ("name", "value", "standard_error", "correlations")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    CORRELATIONS_FIELD_NUMBER: _ClassVar[int]
    name: str
    value: float
    standard_error: float
    correlations: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, name: _Optional[str] = ..., value: _Optional[float] = ..., standard_error: _Optional[float] = ..., correlations: _Optional[_Iterable[float]] = ...) -> None: ...

class GetFitResponse(_message.Message):
    __slots__ = ("id", "parameters", "curves", "notes")
    ID_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    CURVES_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    id: int
    parameters: _containers.RepeatedCompositeFieldContainer[Parameter]
    curves: _containers.RepeatedCompositeFieldContainer[Curve]
    notes: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, id: _Optional[int] = ..., parameters: _Optional[_Iterable[_Union[Parameter, _Mapping]]] = ..., curves: _Optional[_Iterable[_Union[Curve, _Mapping]]] = ..., notes: _Optional[_Iterable[str]] = ...) -> None: ...

class ExplainRequest(_message.Message):
    __slots__ = ("study", "output", "contour_variables", "contour", "importance_only")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    CONTOUR_VARIABLES_FIELD_NUMBER: _ClassVar[int]
    CONTOUR_FIELD_NUMBER: _ClassVar[int]
    IMPORTANCE_ONLY_FIELD_NUMBER: _ClassVar[int]
    study: str
    output: str
    contour_variables: int
    contour: _containers.RepeatedScalarFieldContainer[str]
    importance_only: bool
    def __init__(self, study: _Optional[str] = ..., output: _Optional[str] = ..., contour_variables: _Optional[int] = ..., contour: _Optional[_Iterable[str]] = ..., importance_only: bool = ...) -> None: ...

class Quality(_message.Message):
    __slots__ = ("verdict", "text", "trials", "r_squared", "coverage", "told", "predicted")
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    R_SQUARED_FIELD_NUMBER: _ClassVar[int]
    COVERAGE_FIELD_NUMBER: _ClassVar[int]
    TOLD_FIELD_NUMBER: _ClassVar[int]
    PREDICTED_FIELD_NUMBER: _ClassVar[int]
    verdict: str
    text: str
    trials: int
    r_squared: float
    coverage: float
    told: _containers.RepeatedScalarFieldContainer[float]
    predicted: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, verdict: _Optional[str] = ..., text: _Optional[str] = ..., trials: _Optional[int] = ..., r_squared: _Optional[float] = ..., coverage: _Optional[float] = ..., told: _Optional[_Iterable[float]] = ..., predicted: _Optional[_Iterable[float]] = ...) -> None: ...

class Slice(_message.Message):
    __slots__ = ("x", "value", "low", "high", "feasible")
    X_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    LOW_FIELD_NUMBER: _ClassVar[int]
    HIGH_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    x: _containers.RepeatedScalarFieldContainer[float]
    value: _containers.RepeatedScalarFieldContainer[float]
    low: _containers.RepeatedScalarFieldContainer[float]
    high: _containers.RepeatedScalarFieldContainer[float]
    feasible: _containers.RepeatedScalarFieldContainer[bool]
    def __init__(self, x: _Optional[_Iterable[float]] = ..., value: _Optional[_Iterable[float]] = ..., low: _Optional[_Iterable[float]] = ..., high: _Optional[_Iterable[float]] = ..., feasible: _Optional[_Iterable[bool]] = ...) -> None: ...

class Leeway(_message.Message):
    __slots__ = ("min", "max", "min_cause", "max_cause", "choices", "text")
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    MIN_CAUSE_FIELD_NUMBER: _ClassVar[int]
    MAX_CAUSE_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    min: float
    max: float
    min_cause: str
    max_cause: str
    choices: _containers.RepeatedScalarFieldContainer[int]
    text: str
    def __init__(self, min: _Optional[float] = ..., max: _Optional[float] = ..., min_cause: _Optional[str] = ..., max_cause: _Optional[str] = ..., choices: _Optional[_Iterable[int]] = ..., text: _Optional[str] = ...) -> None: ...

class Effect(_message.Message):
    __slots__ = ("name", "importance", "slice", "leeway")
    NAME_FIELD_NUMBER: _ClassVar[int]
    IMPORTANCE_FIELD_NUMBER: _ClassVar[int]
    SLICE_FIELD_NUMBER: _ClassVar[int]
    LEEWAY_FIELD_NUMBER: _ClassVar[int]
    name: str
    importance: float
    slice: Slice
    leeway: Leeway
    def __init__(self, name: _Optional[str] = ..., importance: _Optional[float] = ..., slice: _Optional[_Union[Slice, _Mapping]] = ..., leeway: _Optional[_Union[Leeway, _Mapping]] = ...) -> None: ...

class Contour(_message.Message):
    __slots__ = ("x_name", "y_name", "x", "y", "value", "feasible")
    X_NAME_FIELD_NUMBER: _ClassVar[int]
    Y_NAME_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    Y_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    x_name: str
    y_name: str
    x: _containers.RepeatedScalarFieldContainer[float]
    y: _containers.RepeatedScalarFieldContainer[float]
    value: _containers.RepeatedScalarFieldContainer[float]
    feasible: _containers.RepeatedScalarFieldContainer[bool]
    def __init__(self, x_name: _Optional[str] = ..., y_name: _Optional[str] = ..., x: _Optional[_Iterable[float]] = ..., y: _Optional[_Iterable[float]] = ..., value: _Optional[_Iterable[float]] = ..., feasible: _Optional[_Iterable[bool]] = ...) -> None: ...

class Limit(_message.Message):
    __slots__ = ("name", "kind", "side", "limit", "value", "met", "active", "eased", "gain", "text")
    NAME_FIELD_NUMBER: _ClassVar[int]
    KIND_FIELD_NUMBER: _ClassVar[int]
    SIDE_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    MET_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    EASED_FIELD_NUMBER: _ClassVar[int]
    GAIN_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    name: str
    kind: str
    side: str
    limit: float
    value: float
    met: bool
    active: bool
    eased: float
    gain: float
    text: str
    def __init__(self, name: _Optional[str] = ..., kind: _Optional[str] = ..., side: _Optional[str] = ..., limit: _Optional[float] = ..., value: _Optional[float] = ..., met: bool = ..., active: bool = ..., eased: _Optional[float] = ..., gain: _Optional[float] = ..., text: _Optional[str] = ...) -> None: ...

class Condition(_message.Message):
    __slots__ = ("name", "min", "max", "choices")
    NAME_FIELD_NUMBER: _ClassVar[int]
    MIN_FIELD_NUMBER: _ClassVar[int]
    MAX_FIELD_NUMBER: _ClassVar[int]
    CHOICES_FIELD_NUMBER: _ClassVar[int]
    name: str
    min: float
    max: float
    choices: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, name: _Optional[str] = ..., min: _Optional[float] = ..., max: _Optional[float] = ..., choices: _Optional[_Iterable[int]] = ...) -> None: ...

class FailureRegion(_message.Message):
    __slots__ = ("conditions", "trials", "failed", "text")
    CONDITIONS_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    conditions: _containers.RepeatedCompositeFieldContainer[Condition]
    trials: int
    failed: int
    text: str
    def __init__(self, conditions: _Optional[_Iterable[_Union[Condition, _Mapping]]] = ..., trials: _Optional[int] = ..., failed: _Optional[int] = ..., text: _Optional[str] = ...) -> None: ...

class Outlook(_message.Message):
    __slots__ = ("verdict", "text")
    VERDICT_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    verdict: str
    text: str
    def __init__(self, verdict: _Optional[str] = ..., text: _Optional[str] = ...) -> None: ...

class Conflict(_message.Message):
    __slots__ = ("names", "text")
    NAMES_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    names: _containers.RepeatedScalarFieldContainer[str]
    text: str
    def __init__(self, names: _Optional[_Iterable[str]] = ..., text: _Optional[str] = ...) -> None: ...

class ExplainResponse(_message.Message):
    __slots__ = ("output", "outputs", "notes", "quality", "effects", "objective", "best_id", "feasible", "params", "values", "contours", "limits", "failure_regions", "outlook", "conflicts", "revision")
    class ParamsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: Value
        def __init__(self, key: _Optional[str] = ..., value: _Optional[_Union[Value, _Mapping]] = ...) -> None: ...
    class ValuesEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: float
        def __init__(self, key: _Optional[str] = ..., value: _Optional[float] = ...) -> None: ...
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    NOTES_FIELD_NUMBER: _ClassVar[int]
    QUALITY_FIELD_NUMBER: _ClassVar[int]
    EFFECTS_FIELD_NUMBER: _ClassVar[int]
    OBJECTIVE_FIELD_NUMBER: _ClassVar[int]
    BEST_ID_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    PARAMS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    CONTOURS_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    FAILURE_REGIONS_FIELD_NUMBER: _ClassVar[int]
    OUTLOOK_FIELD_NUMBER: _ClassVar[int]
    CONFLICTS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    output: str
    outputs: _containers.RepeatedScalarFieldContainer[str]
    notes: _containers.RepeatedScalarFieldContainer[str]
    quality: Quality
    effects: _containers.RepeatedCompositeFieldContainer[Effect]
    objective: str
    best_id: int
    feasible: bool
    params: _containers.MessageMap[str, Value]
    values: _containers.ScalarMap[str, float]
    contours: _containers.RepeatedCompositeFieldContainer[Contour]
    limits: _containers.RepeatedCompositeFieldContainer[Limit]
    failure_regions: _containers.RepeatedCompositeFieldContainer[FailureRegion]
    outlook: Outlook
    conflicts: _containers.RepeatedCompositeFieldContainer[Conflict]
    revision: int
    def __init__(self, output: _Optional[str] = ..., outputs: _Optional[_Iterable[str]] = ..., notes: _Optional[_Iterable[str]] = ..., quality: _Optional[_Union[Quality, _Mapping]] = ..., effects: _Optional[_Iterable[_Union[Effect, _Mapping]]] = ..., objective: _Optional[str] = ..., best_id: _Optional[int] = ..., feasible: bool = ..., params: _Optional[_Mapping[str, Value]] = ..., values: _Optional[_Mapping[str, float]] = ..., contours: _Optional[_Iterable[_Union[Contour, _Mapping]]] = ..., limits: _Optional[_Iterable[_Union[Limit, _Mapping]]] = ..., failure_regions: _Optional[_Iterable[_Union[FailureRegion, _Mapping]]] = ..., outlook: _Optional[_Union[Outlook, _Mapping]] = ..., conflicts: _Optional[_Iterable[_Union[Conflict, _Mapping]]] = ..., revision: _Optional[int] = ...) -> None: ...

class PredictRequest(_message.Message):
    __slots__ = ("study", "output", "points", "revision")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    OUTPUT_FIELD_NUMBER: _ClassVar[int]
    POINTS_FIELD_NUMBER: _ClassVar[int]
    REVISION_FIELD_NUMBER: _ClassVar[int]
    study: str
    output: str
    points: _containers.RepeatedCompositeFieldContainer[Trial]
    revision: int
    def __init__(self, study: _Optional[str] = ..., output: _Optional[str] = ..., points: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., revision: _Optional[int] = ...) -> None: ...

class PredictResponse(_message.Message):
    __slots__ = ("value", "standard_error")
    VALUE_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERROR_FIELD_NUMBER: _ClassVar[int]
    value: _containers.RepeatedScalarFieldContainer[float]
    standard_error: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, value: _Optional[_Iterable[float]] = ..., standard_error: _Optional[_Iterable[float]] = ...) -> None: ...

class ReportJobsRequest(_message.Message):
    __slots__ = ("study", "jobs")
    class JobsEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: int
        value: Job
        def __init__(self, key: _Optional[int] = ..., value: _Optional[_Union[Job, _Mapping]] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    JOBS_FIELD_NUMBER: _ClassVar[int]
    study: str
    jobs: _containers.MessageMap[int, Job]
    def __init__(self, study: _Optional[str] = ..., jobs: _Optional[_Mapping[int, Job]] = ...) -> None: ...

class ReportJobsResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class WatchStudyRequest(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: str
    def __init__(self, study: _Optional[str] = ...) -> None: ...

class WatchStudyResponse(_message.Message):
    __slots__ = ("study",)
    STUDY_FIELD_NUMBER: _ClassVar[int]
    study: Study
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ...) -> None: ...

class GetOverviewRequest(_message.Message):
    __slots__ = ("study", "with_trials")
    STUDY_FIELD_NUMBER: _ClassVar[int]
    WITH_TRIALS_FIELD_NUMBER: _ClassVar[int]
    study: str
    with_trials: bool
    def __init__(self, study: _Optional[str] = ..., with_trials: bool = ...) -> None: ...

class Improvement(_message.Message):
    __slots__ = ("id", "results", "told_at", "value", "feasible", "step", "hypervolume")
    ID_FIELD_NUMBER: _ClassVar[int]
    RESULTS_FIELD_NUMBER: _ClassVar[int]
    TOLD_AT_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    FEASIBLE_FIELD_NUMBER: _ClassVar[int]
    STEP_FIELD_NUMBER: _ClassVar[int]
    HYPERVOLUME_FIELD_NUMBER: _ClassVar[int]
    id: int
    results: int
    told_at: float
    value: float
    feasible: bool
    step: str
    hypervolume: float
    def __init__(self, id: _Optional[int] = ..., results: _Optional[int] = ..., told_at: _Optional[float] = ..., value: _Optional[float] = ..., feasible: bool = ..., step: _Optional[str] = ..., hypervolume: _Optional[float] = ...) -> None: ...

class FailureGroup(_message.Message):
    __slots__ = ("reason", "latest_id", "count")
    REASON_FIELD_NUMBER: _ClassVar[int]
    LATEST_ID_FIELD_NUMBER: _ClassVar[int]
    COUNT_FIELD_NUMBER: _ClassVar[int]
    reason: str
    latest_id: int
    count: int
    def __init__(self, reason: _Optional[str] = ..., latest_id: _Optional[int] = ..., count: _Optional[int] = ...) -> None: ...

class WorkerActivity(_message.Message):
    __slots__ = ("name", "pending", "succeeded", "failed", "seen_at")
    NAME_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    SUCCEEDED_FIELD_NUMBER: _ClassVar[int]
    FAILED_FIELD_NUMBER: _ClassVar[int]
    SEEN_AT_FIELD_NUMBER: _ClassVar[int]
    name: str
    pending: int
    succeeded: int
    failed: int
    seen_at: float
    def __init__(self, name: _Optional[str] = ..., pending: _Optional[int] = ..., succeeded: _Optional[int] = ..., failed: _Optional[int] = ..., seen_at: _Optional[float] = ...) -> None: ...

class GetOverviewResponse(_message.Message):
    __slots__ = ("study", "improvements", "improvements_by_step", "sample", "pending", "failures", "workers", "started_at", "told_at", "now", "front", "updates", "trials", "needed_outputs", "optional_outputs")
    class ImprovementsByStepEntry(_message.Message):
        __slots__ = ("key", "value")
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    STUDY_FIELD_NUMBER: _ClassVar[int]
    IMPROVEMENTS_FIELD_NUMBER: _ClassVar[int]
    IMPROVEMENTS_BY_STEP_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_FIELD_NUMBER: _ClassVar[int]
    PENDING_FIELD_NUMBER: _ClassVar[int]
    FAILURES_FIELD_NUMBER: _ClassVar[int]
    WORKERS_FIELD_NUMBER: _ClassVar[int]
    STARTED_AT_FIELD_NUMBER: _ClassVar[int]
    TOLD_AT_FIELD_NUMBER: _ClassVar[int]
    NOW_FIELD_NUMBER: _ClassVar[int]
    FRONT_FIELD_NUMBER: _ClassVar[int]
    UPDATES_FIELD_NUMBER: _ClassVar[int]
    TRIALS_FIELD_NUMBER: _ClassVar[int]
    NEEDED_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    OPTIONAL_OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    study: Study
    improvements: _containers.RepeatedCompositeFieldContainer[Improvement]
    improvements_by_step: _containers.ScalarMap[str, int]
    sample: _containers.RepeatedCompositeFieldContainer[Trial]
    pending: _containers.RepeatedCompositeFieldContainer[Trial]
    failures: _containers.RepeatedCompositeFieldContainer[FailureGroup]
    workers: _containers.RepeatedCompositeFieldContainer[WorkerActivity]
    started_at: float
    told_at: float
    now: float
    front: _containers.RepeatedCompositeFieldContainer[Trial]
    updates: _containers.RepeatedCompositeFieldContainer[Revision]
    trials: _containers.RepeatedCompositeFieldContainer[Trial]
    needed_outputs: _containers.RepeatedScalarFieldContainer[str]
    optional_outputs: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, study: _Optional[_Union[Study, _Mapping]] = ..., improvements: _Optional[_Iterable[_Union[Improvement, _Mapping]]] = ..., improvements_by_step: _Optional[_Mapping[str, int]] = ..., sample: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., pending: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., failures: _Optional[_Iterable[_Union[FailureGroup, _Mapping]]] = ..., workers: _Optional[_Iterable[_Union[WorkerActivity, _Mapping]]] = ..., started_at: _Optional[float] = ..., told_at: _Optional[float] = ..., now: _Optional[float] = ..., front: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., updates: _Optional[_Iterable[_Union[Revision, _Mapping]]] = ..., trials: _Optional[_Iterable[_Union[Trial, _Mapping]]] = ..., needed_outputs: _Optional[_Iterable[str]] = ..., optional_outputs: _Optional[_Iterable[str]] = ...) -> None: ...

class BackUpRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class BackUpResponse(_message.Message):
    __slots__ = ("data",)
    DATA_FIELD_NUMBER: _ClassVar[int]
    data: bytes
    def __init__(self, data: _Optional[bytes] = ...) -> None: ...
