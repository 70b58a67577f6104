"""A folder with no manifest, where a file's place gives its label, its subject and its split."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from pathlib import Path

from sweep.config import UserError
from sweep.data.files import some_of
from sweep.data.plausible import SUBJECT_NAME
from sweep.data.readers.annotations import is_rdann_text
from sweep.data.readers.formats import is_plain, recordings_among
from sweep.data.sets.folder.source import (
    Listing,
    Source,
    Spellings,
    folded,
    role_named,
    stem_of,
    throughout,
)

_LEVELS = ("label", "subject", "session", "split", "any")
_SESSION = re.compile(r"(ses|sess|session|day|visit|night)\W?_?\d+")
_LABEL = re.compile(
    r"(class|label)\W?_?\w+|rest(ing)?|baseline|relax(ed)?|calm|neutral|stress(ed)?|task|load|normal"
    r"|abnormal|af(ib)?|noisy?|noise|other|healthy|control|(eyes.?)?(open|closed)|left|right|wake"
    r"|sleep|seizure|(walk|stand|sit+|run+)(ing)?|idle|fist|(non.?)?target"
)
_WRAPPER = re.compile(r"(raw|all|my)?[\W_]?(data(set|base)?|raw|recordings|records|files|csvs?)")
#: In a layout, this ends a level that is the file's own name.
_FILE_NAME = re.compile(r"\.[\w*]+$")
# People are seldom fewer than this, and classes seldom more.
_USUAL_SUBJECTS = 5


def levels_in(layout: str) -> list[str]:
    """What each depth of folders stands for, from a setting such as `subject/label`."""
    levels = _FILE_NAME.sub("", layout.lower()).strip("/").removesuffix("/file").split("/")
    named = [level for level in levels if level != "any"]
    if not {*levels} <= {*_LEVELS} or len({*named}) < len(named):
        raise UserError(
            f"data.layout={layout} cannot be followed. Say what each depth of folders stands for, "
            f"as in data.layout=subject/label, from: {', '.join(_LEVELS)}."
        )
    return levels


def tree_listing(
    folder: Path, files: Sequence[Path], layout: str | None, *, hold_labels: bool
) -> Listing:
    """`hold_labels` says that the files have their own labels, so that no folder gives one."""
    places = _without_companions([file.relative_to(folder) for file in recordings_among(files)])
    annotations = _annotations_beside(folder, places)
    hold_labels = hold_labels or bool(annotations)
    places = sorted({*places} - {*annotations.values()})
    if any(len(place.parts) > 1 for place in places):
        places = [place for place in places if len(place.parts) > 1]
    listing, subjects = Listing([]), Spellings()
    layout = layout or _guess_layout(places, hold_labels, listing.notes)
    levels = levels_in(layout) if layout else []
    names_file = bool(_FILE_NAME.search(layout)) and not re.search(r"/file\.", layout)
    listing.layout = layout if names_file else "/".join([*levels, "file"])
    listing.layout = listing.layout if levels else "files in one folder"
    for place in places:
        names = dict(zip(levels, place.parent.parts, strict=False))
        if names_file:
            names[levels[-1]] = stem_of(place)
        source = Source(place.as_posix(), folder / place, session=names.get("session"))
        source.subject = subjects(names["subject"]) if "subject" in names else None
        source.intervals = throughout(names["label"]) if "label" in names else []
        source.annotations = folder / annotations[place] if place in annotations else None
        source.role = role_named(names.get("split", ""))
        if "split" in names and not source.role:
            listing.problems.append(
                f"{source.name}: {names['split']} is no split. Call it train, validation or test."
            )
        listing.sources.append(source)
    if "test" not in (roles := {source.role for source in listing.sources}) and any(roles):
        listing.notes.append("It has no test folder, so its split is set aside.")
        for source in listing.sources:
            source.role = None
    anonymous = [source.name for source in listing.sources if not source.subject]
    if 0 < len(anonymous) < len(places):
        listing.problems.append(
            f"{some_of(anonymous)}: It has no subject, and others do. Put it in a folder of one."
        )
    return listing


def _guess_layout(places: Sequence[Path], hold_labels: bool, notes: list[str]) -> str:
    """Where the folders give only one of label and subject, the files' names may give the other."""
    levels = _guess_levels([place.parent.parts for place in places], hold_labels, notes)
    layout = "/".join(levels)
    if "label" not in levels or "subject" in levels:
        return layout
    depth, ending = levels.index("label"), places[0].suffix
    folders = {folded(place.parts[depth]) for place in places if len(place.parts) > depth + 1}
    stems = Counter(folded(stem_of(place)) for place in places)
    if len(stems) > 1 and min(stems.values()) > 1:
        if _share(SUBJECT_NAME, folders) == 1 or _share(_LABEL, stems) > _share(_LABEL, folders):
            if _share(_LABEL, stems) < 1:
                notes.append(
                    f"The files' names, {some_of(sorted(stems))}, are taken for the classes. "
                    "If the labels are in the files, name their column with data.labels."
                )
            return f"{layout.replace('label', 'subject')}/label{ending}"
        if _share(SUBJECT_NAME, stems) == 1:
            notes.append(
                f"If its files are named for people, give data.layout={layout}/subject{ending}."
            )
    return layout


def _guess_levels(above: Sequence[Sequence[str]], hold_labels: bool, notes: list[str]) -> list[str]:
    """Splits and sessions are known by their names. The first two others are label and subject."""
    depths = range(max(map(len, above), default=0))
    names = [{folded(parts[depth]) for parts in above if len(parts) > depth} for depth in depths]
    levels = ["any" for _ in depths]
    # One folder at the top may only hold the rest, and be no person.
    if len(names) > 1 and len(names[0]) == 1:
        holds_people = len(names) > 2 and _share(SUBJECT_NAME, names[1]) == 1
        depths = depths[1:] if holds_people or _share(_WRAPPER, names[0]) else depths
    wanted = ["subject"] if hold_labels else ["label", "subject"]
    for depth in depths:
        roles = {role_named(name) for name in names[depth]}
        if "train" in roles and None not in roles and len(depths) > len(wanted) - 1:
            levels[depth] = "split"
            break
    for depth in depths:
        is_spare = levels[depths.start :].count("any") > len(wanted)
        if is_spare and _share(_SESSION, names[depth]) == 1:
            levels[depth] = "session"
            break
    free = [depth for depth in depths if levels[depth] == "any"][: len(wanted)]
    if len(free) == 2:
        pairs = {tuple(folded(parts[d]) for d in free) for parts in above if len(parts) > free[1]}
        is_swapped, is_sure = _has_subjects_first(names[free[0]], names[free[1]], len(pairs))
        wanted = wanted[::-1] if is_swapped else wanted
        if not is_sure:
            other = dict(enumerate(levels)) | dict(zip(free, wanted[::-1], strict=True))
            notes.append(
                "Its folders can be read in two ways, and "
                f"{some_of(sorted(names[free[is_swapped]]))} are taken for the classes. If they "
                f"are people, give data.layout={'/'.join(other.values())}."
            )
    for depth, level in zip(free, wanted, strict=False):
        levels[depth] = level
    return levels


def _has_subjects_first(outer: set[str], inner: set[str], pairs: int) -> tuple[bool, bool]:
    """Whether the outer folders are people and the inner ones classes, and whether that is sure."""
    for pattern, sign in ((SUBJECT_NAME, 1), (_LABEL, -1)):
        lead = sign * (_share(pattern, outer) - _share(pattern, inner))
        # People come first only if some class is shared between them.
        if lead <= -1 / 3 or (lead >= 1 / 3 and (pairs > len(inner) or len(outer) == 1)):
            return lead > 0, True
    if len(outer) == 1 or pairs == len(inner) or len(inner) == 1:
        return len(outer) == 1 < len(inner), True
    return len(inner) < _USUAL_SUBJECTS <= len(outer), False


def _share(pattern: re.Pattern[str], names: Collection[str]) -> float:
    return sum(pattern.fullmatch(name) is not None for name in names) / len(names)


def _annotations_beside(folder: Path, places: Sequence[Path]) -> dict[Path, Path]:
    """For a recording such as 100.csv, what rdann printed to 100annotations.txt or 100_atr.txt."""
    by_stem = {place.with_suffix(""): place for place in places}
    found = {}
    for place in places:
        stem = re.sub(r"(?i)[\W_]?(ann[a-z]*|atr|labels?|beats)\.txt$", "", place.name)
        recording = by_stem.get(place.parent / stem) if stem != place.name else None
        if recording and is_rdann_text(folder / place):
            found[recording] = place
    return found


def _without_companions(places: Sequence[Path]) -> list[Path]:
    """A spreadsheet or an archive beside a plain recording is most often a copy, or notes.

    So is one that lies at another depth than the plain recordings.
    """
    plain = [place for place in places if is_plain(place)]
    folders = {place.parent for place in plain}
    depths = {len(place.parts) for place in plain if len(place.parts) > 1}
    others = [place for place in places if not is_plain(place) and place.parent not in folders]
    if depths or len(plain) > len(others):
        others = [place for place in others if len(place.parts) in depths]
    return sorted([*plain, *others])
