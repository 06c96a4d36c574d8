"""Telling which results of a table are new, which are known, and which correct an earlier one."""

import datetime as dt
import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from vrpwdn_core.model.reading import REPEAT_SAMPLE, Channel, Measurement, Reading

Key = tuple[str, dt.date, str]  # site, date and parameter


def _key(one: Measurement) -> Key:
    return one.site, one.date, one.parameter


def _numbers_agree(new: Measurement, old: Reading) -> bool:
    """Whether the laboratory's sample numbers are equal, or one of the two has none."""
    return new.sample == old.sample or not new.sample or not old.sample


def _is_same_result(new: Measurement, old: Reading) -> bool:
    """Whether both have the same time and value, so that `new` is known already."""
    is_same_sample = new.time == old.time and (new.time is not None or _numbers_agree(new, old))
    return is_same_sample and new.value == old.value


def _is_same_sample(new: Measurement, old: Reading) -> bool:
    """Whether both are of one sample, so that another value in `new` corrects `old`.

    Without a time or a sample number, a laboratory's result never replaces one from the field.
    """
    if new.time is None and (new.sample == REPEAT_SAMPLE) != (old.sample == REPEAT_SAMPLE):
        return False
    if new.sample not in ("", REPEAT_SAMPLE) and new.sample == old.sample:
        return new.time == old.time or None in (new.time, old.time)
    is_comparable = new.time is not None or old.channel is Channel.IMPORT
    return new.time == old.time and is_comparable and _numbers_agree(new, old)


def _is_copy_without_time(new: Measurement, old: Reading) -> bool:
    """Whether both have the same value, and at least one of them has no time."""
    return None in (new.time, old.time) and new.value == old.value and _numbers_agree(new, old)


# The surest first. Each stored reading stands for at most one result of a table.
_MATCHES: tuple[Callable[[Measurement, Reading], bool], ...] = (
    _is_same_result,
    _is_copy_without_time,
    _is_same_sample,
)


class Merge:
    """Compares tables with the stored readings, one after another, and gathers what they add."""

    def __init__(
        self, history: Sequence[Reading], next_id: int, author: str, now: dt.datetime
    ) -> None:
        """`history` holds every reading, corrected or not, of the days that the tables cover."""
        self.added: list[Reading] = []
        self.corrections: list[tuple[Reading, Reading]] = []  # before and after
        self.known = 0
        self.superseded = 0  # from a table that was imported before, and corrected since
        self._next_id, self._author, self._now = next_id, author, now
        self._batches = {reading.batch for reading in history}
        corrected = {reading.corrects for reading in history}
        self._current: dict[Key, list[Reading]] = defaultdict(list)
        self._replaced: dict[Key, list[Reading]] = defaultdict(list)
        self._by_hand = {r.corrects for r in history if r.channel is not Channel.IMPORT}
        for reading in history:
            if reading.value:
                group = self._replaced if reading.id in corrected else self._current
                group[_key(reading)].append(reading)

    def add_table(self, measurements: Iterable[Measurement]) -> None:
        """Sort one table's measurements into known, superseded, corrections and new readings."""
        groups: dict[Key, list[Measurement]] = defaultdict(list)
        for new in measurements:
            group = groups[_key(new)]
            # Without a time or a number, equal rows may well be two samples.
            if (new.time is not None or new.sample) and new in group:
                self.known += 1
            else:
                group.append(new)
        batch = _digest(groups)
        for key, group in groups.items():
            self._add_group(key, group, batch)
        self._batches.add(batch)

    def _add_group(self, key: Key, group: list[Measurement], batch: str) -> None:
        """Match the measurements of one site, date and parameter with the current readings."""
        free = list(self._current[key])
        for matches in _MATCHES if free or key in self._replaced else ():
            unmatched = []
            for new in group:
                old = next((old for old in free if matches(new, old)), None)
                if old and old.value == new.value:
                    self.known += 1
                    free.remove(old)
                elif matches is _is_same_sample and self._is_superseded(new, batch):
                    self.superseded += 1
                elif old:
                    free.remove(old)
                    self._current[key].remove(old)
                    self._replaced[key].append(old)
                    self.corrections.append((old, self._add(new, batch, old)))
                else:
                    unmatched.append(new)
            group = unmatched
        for new in group:
            self._add(new, batch, None)

    def _is_superseded(self, new: Measurement, batch: str) -> bool:
        """Whether `new` repeats a value that has been corrected since, and must not come back.

        A table that was imported before undoes no correction, and no table undoes one made by hand.
        """
        return any(
            _is_same_result(new, old) and (batch in self._batches or old.id in self._by_hand)
            for old in self._replaced.get(_key(new), ())
        )

    def _add(self, new: Measurement, batch: str, old: Reading | None) -> Reading:
        reading = Reading(
            id=self._next_id + len(self.added),
            corrects=old.id if old else None,
            site=new.site,
            date=new.date,
            time=old.time if old and new.time is None else new.time,
            parameter=new.parameter,
            value=new.value,
            written=new.written,
            sample=new.sample or (old.sample if old else ""),
            stop=old.stop if old else "",
            technician=old.technician if old else "",
            planned=old.planned if old else None,
            channel=Channel.IMPORT,
            batch=batch,
            author=self._author,
            entered=self._now,
        )
        self.added.append(reading)
        self._current[_key(reading)].append(reading)
        return reading


def _digest(groups: dict[Key, list[Measurement]]) -> str:
    """A hash of a table's results that does not depend on their order or the file's format."""
    lines = sorted(
        f"{m.site}|{m.date}|{m.time}|{m.parameter}|{m.value.qualifier}{m.value.number:g}"
        for group in groups.values()
        for m in group
        if m.value
    )
    return hashlib.sha256("\n".join(lines).encode()).hexdigest()[:16]
