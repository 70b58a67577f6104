"""Several data sets as one. Their subjects stay apart, and each set is also scored alone."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal, get_args

from sweep.config import (
    UserError,
    compose,
    flatten,
    instantiate,
    is_file_choice,
    read_yaml,
    suggest,
)
from sweep.data.catalog import Catalog, Entry
from sweep.data.dataset import DataSet, identity
from sweep.data.readers.reading import Rate, Seconds
from sweep.data.signal import Signal

#: `split` divides a member as it would be alone: by its standard split, or else into folds.
MemberRole = Literal["train", "validation", "test", "split"]


@dataclass(frozen=True)
class Member:
    """One data set within a pool."""

    name: str
    options: DataSet
    catalog: Catalog
    rename: Mapping[str, str] = field(default_factory=dict)
    role: MemberRole | None = None

    @property
    def classes(self) -> list[str]:
        return [self.rename.get(name, name) for name in self.catalog.classes]

    @property
    def has_standard_split(self) -> bool:
        return any(entry.role for entry in self.catalog.entries)


@dataclass(frozen=True, kw_only=True)
class Pool(DataSet):
    """The data sets that a YAML file lists, at one rate."""

    #: A YAML file that gives each member a name, and its options under that name.
    path: str | None = None
    #: The rate that the firmware is fed.
    sensor_rate: Rate | None = None
    #: Through missing samples that last this many seconds or less, the last value is held.
    bridge_gaps: Seconds = 0

    def catalog(self) -> Catalog:
        return self._catalog(events=False)

    def event_catalog(self) -> Catalog:
        return self._catalog(events=True)

    def _catalog(self, *, events: bool) -> Catalog:
        if self.path is None or self.sensor_rate is None:
            raise UserError(
                "A pool needs data.path, a YAML file that lists its sets (docs/data.md), and "
                "data.sensor_rate, the rate in Hz that the firmware will be fed."
            )
        path = Path(self.path).expanduser().absolute()
        members = [_member(name, node, path, events) for name, node in read_yaml(path).items()]
        kinds = {member.catalog.kind for member in members} - {None}
        if len(members) < 2 or len(kinds) > 1:
            raise UserError(f"{path} must list two sets or more, all of one kind of signal.")
        roles = {member.role for member in members}
        if roles <= {"train", "validation"} or roles <= {"validation", "test"}:
            lacking = "train" if "test" in roles else "test"
            raise UserError(f"{path} leaves no set to {lacking} on. Give one `role: {lacking}`.")
        return pooled(members, self.sensor_rate, self.bridge_gaps)


def pooled(members: Sequence[Member], rate_hz: float, bridge_gaps: float = 0) -> Catalog:
    """One catalog of all the members' recordings."""
    catalogs = [member.catalog for member in members]
    notes = [f"{m.name}: {note}" for m in members for note in m.catalog.notes]
    if _is_rest_against_load(members):
        notes.append("Each set has rest and one other class, so they pool as rest and load.")
        members = [replace(m, rename=_as_rest_and_load(m.catalog)) for m in members]
    if any(member.role for member in members):
        members = _with_default_roles(members)
    elif all(member.has_standard_split for member in members):
        members = [replace(member, role="split") for member in members]
    elif any(member.has_standard_split for member in members):
        notes.append("Not every set has a standard split, so none is used.")

    # A member that names no classes has whichever labels its files turn out to hold.
    classes = [name for member in members for name in member.classes]
    rests = (m.rename.get(rest, rest) for m in members if (rest := m.catalog.rest_label))
    return Catalog(
        "+".join(member.name for member in members),
        [_entry(member, entry) for member in members for entry in member.catalog.entries],
        kind=next((catalog.kind for catalog in catalogs if catalog.kind), None),
        classes=[*dict.fromkeys(classes)] if all(m.classes for m in members) else (),
        channels=next((catalog.channels for catalog in catalogs if catalog.channels), ()),
        rate_hz=rate_hz,
        rest_label=next(rests, None),
        strips=all(catalog.strips for catalog in catalogs),
        events=all(catalog.events for catalog in catalogs),
        all_channels=all(catalog.all_channels for catalog in catalogs),
        bridge_gaps=bridge_gaps,
        simulated=any(catalog.simulated for catalog in catalogs),
        leak=next((catalog.leak for catalog in catalogs if catalog.leak), None),
        notes=notes,
        problems=[f"{m.name}: {problem}" for m in members for problem in m.catalog.problems],
        revision=repr([(identity(m.options), m.catalog.revision, m.rename) for m in members]),
    )


def _member(name: str, node: Any, path: Path, events: bool) -> Member:
    try:
        if not isinstance(node or {}, dict):
            raise UserError("Give its options as a mapping, such as {path: DIR}.")
        options = dict(node or {})
        rename, choice = options.pop("rename", None) or {}, str(options.pop("data", name))
        role = options.pop("role", None)
        if role is not None and role not in get_args(MemberRole):
            raise UserError(f"There is no role {role}. {suggest(str(role), get_args(MemberRole))}")
        if options.get("path") is not None:
            options["path"] = str(path.parent / Path(str(options["path"])).expanduser())
        choice = str(path.parent / choice) if is_file_choice(choice) else choice
        member = instantiate(compose({"data": choice, **flatten(options, "data.")})["data"], "data")
        if isinstance(member, Pool) or not isinstance(rename, dict):
            raise UserError("A member is no pool itself, and its rename is a mapping.")
        names = {str(old): str(new) for old, new in rename.items()}
        return Member(
            name, member, member.event_catalog() if events else member.catalog(), names, role
        )
    except UserError as error:
        raise UserError(f"{path.name}, under {name}: {error}") from error


def _with_default_roles(members: Sequence[Member]) -> list[Member]:
    """A member with no role trains if another one tests, but never loses its standard split."""
    another_tests = any(member.role == "test" for member in members)
    return [
        replace(
            m, role=m.role or ("train" if another_tests and not m.has_standard_split else "split")
        )
        for m in members
    ]


def _is_rest_against_load(members: Sequence[Member]) -> bool:
    return len({frozenset(member.classes) for member in members}) > 1 and all(
        len(m.classes) == 2 and m.catalog.rest_label in m.classes and not m.rename for m in members
    )


def _as_rest_and_load(catalog: Catalog) -> dict[str, str]:
    return {name: "rest" if name == catalog.rest_label else "load" for name in catalog.classes}


def _entry(member: Member, entry: Entry) -> Entry:
    return Entry(
        f"{member.name}/{entry.name}",
        f"{member.name}/{entry.subject}",
        partial(_read, member, entry),
        files=entry.files,
        role=entry.role if member.role == "split" else member.role,
        channels=entry.channels or member.catalog.channels,
        source=member.name,
        session=entry.session,
        file=f"{member.name}/{entry.file or entry.name}",
    )


def _read(member: Member, entry: Entry) -> list[Signal]:
    return [_renamed(member, signal) for signal in entry.signals()]


def _renamed(member: Member, signal: Signal) -> Signal:
    classes, rename = member.catalog.classes, member.rename
    intervals, markers = (
        tuple(
            each._replace(label=rename.get(each.label, each.label))
            for each in labelled
            if not classes or each.label in classes
        )
        for labelled in (signal.intervals, signal.markers)
    )
    beats = tuple(beat._replace(label=rename.get(beat.label, beat.label)) for beat in signal.beats)
    return replace(signal, intervals=intervals, beats=beats, markers=markers)
