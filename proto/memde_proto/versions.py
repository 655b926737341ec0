"""Protobuf passes over a field that it does not know. In a definition, that would change the study unseen."""

from google.protobuf.message import Message

from memde_proto import optimizer_pb2 as pb

# The highest field number that version 0.2 reads. It has no `missing` of a fit either, but a fit without that
# fails each trial whose numbers it cannot pair, so nothing goes unseen.
_LAST_OF_0_2 = {
    pb.Definition: 15,
    pb.Variable: 12,
    pb.Constraint: 5,
    pb.Objective: 3,
    pb.Formula: 2,
    pb.Fit: 10,
}


def later_field(definition: pb.Definition) -> str:
    """In words, the first field that is set and that version 0.2 does not know. Empty if there is none."""
    d = definition
    objectives, constraints = [*d.objectives, *d.further_objectives], [*d.constraints, *d.input_constraints]
    parts: list[Message] = [*d.variables, *constraints, *objectives, *d.derived, *d.fits, d]
    for part in parts:
        for field, _ in part.ListFields():
            if field.number > _LAST_OF_0_2[type(part)]:
                name = getattr(part, "name", "")
                return f'"{field.name}"' + (f' of {part.DESCRIPTOR.name.lower()} "{name}"' if name else "")
    return ""


def has_unknown_fields(definition: pb.Definition) -> bool:
    known = pb.Definition()
    known.CopyFrom(definition)
    known.DiscardUnknownFields()
    return known.ByteSize() < definition.ByteSize()
