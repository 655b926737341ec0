"""What a sheet's owner should hear about how it was read."""

from collections import defaultdict
from collections.abc import Iterator

_RANGES_NAMED = 20


class Notes:
    """One note on each topic: the first that was given, followed by the rows that it holds for."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}
        self._rows: dict[str, list[range]] = defaultdict(list)

    def add(self, topic: str, text: str, rows: int | range | None = None) -> None:
        self._texts.setdefault(topic, text)
        if rows is None:
            return
        new = range(rows, rows + 1) if isinstance(rows, int) else rows
        ranges = self._rows[topic]
        if ranges and ranges[-1].start <= new.start <= ranges[-1].stop:
            ranges[-1] = range(ranges[-1].start, max(new.stop, ranges[-1].stop))
        else:
            ranges.append(new)

    def __iter__(self) -> Iterator[str]:
        for topic, text in self._texts.items():
            ranges = self._rows[topic]
            count = sum(map(len, ranges))
            named = [f"{r[0]} to {r[-1]}" if len(r) > 1 else str(r[0]) for r in ranges[:_RANGES_NAMED]]
            more = " and more" if len(ranges) > _RANGES_NAMED else ""
            yield f"{text} ({count:,} rows: {', '.join(named)}{more})" if count > 1 else text
