"""The choices of `split`: dividing a corpus into what trains, what validates and what tests."""

import contextlib
import logging
from collections import Counter
from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, Protocol

from annotated_types import Ge, Le, Lt

from sweep.config import UserError
from sweep.config.caveats import Caveat
from sweep.data.corpus import Corpus, Recording
from sweep.data.division import ALL_FIFTHS, FOLDS, Division, Fold, Part
from sweep.data.folds import deal
from sweep.data.groups import GROUPINGS, RECORDING, SESSION, SUBJECT, TIME, Grouping
from sweep.data.regrouping import Regrouping, in_several_splits, regroupings

# One fold of this many groups, with this many for each class, scores as precisely as is of use.
_ENOUGH_GROUPS, _ENOUGH_FOR_A_CLASS = 200, 20
# One person often makes three recordings of each class, which fill three folds and not five.
_FEWER_FOLDS = 3
_RANDOM = Caveat("leaking: random split", "leak")
_LACKING = {
    SUBJECT: "names no people. Add a subject column to its manifest",
    SESSION: "names no sessions. Add a session column to its manifest",
    TIME: "has one strip in each recording, so there is no time to divide. Use split.by=recording",
}
__all__ = ["Auto", "CrossValidation", "Division", "Fold", "Part", "Random", "Split", "Subjects"]
_log = logging.getLogger(__name__)


class Split(Protocol):
    """A choice of the `split` group."""

    def divide(self, corpus: Corpus) -> Division: ...


@dataclass(frozen=True)
class _Fifths:
    #: The test fold. The next one validates.
    fold: Annotated[int, Ge(0), Lt(FOLDS)] = 0
    seed: int = 0


@dataclass(frozen=True)
class _Grouped(_Fifths):
    """A split that keeps groups apart."""

    #: A config that was stored without the key has None. That is `auto` without sessions.
    by: Literal["auto", "subject", "session", "recording", "time"] | None = None
    #: Under `by=time`: how many blocks a file is cut into, and what is left out between them.
    blocks: Annotated[int, Ge(2), Le(1000)] | None = None
    gap_seconds: Annotated[float, Ge(0), Le(1e6)] | None = None

    def divide(self, corpus: Corpus) -> Division:
        """By the first grouping that serves. Several people are never mixed unless `by` says so."""
        ways = list(regroupings(corpus, self.blocks, self.gap_seconds))
        asked = GROUPINGS.get(self.by or "")
        if asked and all(way.grouping != asked for way in ways):
            raise UserError(f"split.by={self.by}, but {corpus.name} {_LACKING[asked]}.")
        if self.by is None:
            ways = [way for way in ways if way.grouping != SESSION]
        has_people = corpus.names_subjects and len(_groups(corpus.recordings)) > 1
        required = asked or (SUBJECT if has_people else None)
        errors = []
        for index, way in enumerate(ways):
            if required in (None, way.grouping):
                for folds in (FOLDS,) if way.grouping == SUBJECT else (FOLDS, _FEWER_FOLDS):
                    try:
                        return self._by(corpus, ways[index:], folds)
                    except UserError as error:
                        errors += [error] * (folds == FOLDS)
        raise errors[-1]

    def _by(self, corpus: Corpus, ways: Sequence[Regrouping], folds: int) -> Division:
        """The first of the ways keeps the test part apart. The folds go by the first that has
        enough groups outside it."""
        outer, is_asked = ways[0], self.by in GROUPINGS
        dealer = _Dealer(outer.apply(corpus), outer.grouping, self, folds)
        dealer.check(2 if is_asked or dealer.with_role("test") else outer.fewest_to_test)
        test = dealer.test_groups
        left = len(_groups(dealer.corpus.recordings) - test)
        if left < (2 if is_asked else outer.fewest_to_validate):
            tested = {each.name for each in dealer.corpus.recordings if each.subject in test}
            corpus = _with_test_role(corpus, tested)
            for inner in ways[1:]:
                finer = _Dealer(inner.apply(corpus), inner.grouping, self, folds)
                others = _groups(finer.corpus.recordings) - finer.with_role("test")
                if len(others) >= inner.fewest_to_validate:
                    dealer = finer
                    break
        division = self._divide(dealer)
        caveats = _caveats(corpus, outer.grouping, division.grouping)
        return replace(division, scored_on=outer.grouping, caveats=caveats)

    def _divide(self, dealer: "_Dealer") -> Division:
        raise NotImplementedError


@dataclass(frozen=True)
class Subjects(_Grouped):
    """Three fifths of the groups train, one validates and one tests."""

    def _divide(self, dealer: "_Dealer") -> Division:
        return dealer.hold_out()


@dataclass(frozen=True)
class CrossValidation(_Grouped):
    """The same test groups, and each of four folds of the others validates in turn."""

    def _divide(self, dealer: "_Dealer") -> Division:
        return dealer.cross_validate()


@dataclass(frozen=True)
class Auto(_Grouped):
    """Cross-validation, unless the data set says what validates, or one fold is large enough."""

    def _divide(self, dealer: "_Dealer") -> Division:
        division = None
        # A class that few groups have may leave some fold without it, where one hold-out serves.
        with contextlib.suppress(UserError):
            if not dealer.with_role("validation"):
                division = dealer.cross_validate()
        if division is None:
            return replace(dealer.hold_out(), refits=True)
        held = division.folds[0].validation
        holders = {(label, each.subject) for each in held.recordings for label in each.amounts()}
        counts = Counter(label for label, _ in holders)
        if len(held.subjects) >= _ENOUGH_GROUPS and all(
            counts[name] >= _ENOUGH_FOR_A_CLASS for name in dealer.corpus.classes
        ):
            return replace(division, folds=division.folds[:1])
        return division


@dataclass(frozen=True)
class Random(_Fifths):
    """Examples dealt at random, as in many papers. It sets a standard split aside, too."""

    def divide(self, corpus: Corpus) -> Division:
        test, validation, *train = ALL_FIFTHS[self.fold :] + ALL_FIFTHS[: self.fold]
        grouping = SUBJECT if corpus.names_subjects else RECORDING

        def part(*fifths: int) -> Part:
            return Part(corpus.recordings, tuple(sorted(fifths)), self.seed, grouping)

        return Division(
            folds=(Fold(part(*train), part(validation)),),
            development=part(*train, validation),
            test=part(test),
            scored_on=TIME,
            caveats=(_RANDOM,),
        )


@dataclass(frozen=True)
class _Dealer:
    """Deals the groups of a corpus, which are its recordings' subjects."""

    corpus: Corpus
    grouping: Grouping
    split: _Fifths
    #: How many folds all the groups make, at most.
    count: int

    def check(self, fewest: int) -> None:
        """Refuse too few groups, and one that the data set's own split does not keep whole."""
        for group, roles in in_several_splits(self.corpus).items():
            finer = "session" if self.grouping == SUBJECT else "time"
            raise UserError(
                f"The {self.grouping.noun} {group} is in several splits ({', '.join(roles)}). "
                f"Keep each {self.grouping.noun} in one, or give split.by={finer}, whose scores "
                f"are not about {self.grouping.unseen}."
            )
        self._require(self.corpus.recordings, fewest, "")

    def with_role(self, role: str) -> frozenset[str]:
        return _groups([each for each in self.corpus.recordings if each.role == role])

    @cached_property
    def test_groups(self) -> frozenset[str]:
        """Those that the data set gives to validation never test. In a pool where only some
        members have roles, one fold of the other members tests too."""
        recordings, test = self.corpus.recordings, self.with_role("test")
        with_roles = {each.source for each in recordings if each.role}
        if with_roles and (free := [each for each in recordings if each.source not in with_roles]):
            test |= self._folds(free, self.count, " in its members without a role")[0]
        if test:
            return test
        validation = self.with_role("validation")
        others = [each for each in recordings if each.subject not in validation]
        return self._folds(others, self.count, " outside its validation set" * bool(validation))[0]

    def hold_out(self) -> Division:
        test, others = self._test_and_others(self.count)
        validation = self.with_role("validation")
        if validation and (self.split.fold or self.split.seed) and test == self.with_role("test"):
            _log.warning("%s has a standard split: fold and seed change nothing.", self.corpus.name)
        division = self._division(test, [validation or others[0]])
        self._check_scored(division.folds[0].validation, "validation")
        return division

    def cross_validate(self) -> Division:
        return replace(self._division(*self._test_and_others(self.count - 1)), refits=True)

    def _test_and_others(self, count: int) -> tuple[frozenset[str], list[frozenset[str]]]:
        """The test groups and the other folds, which are `count` at most under a standard split."""
        recordings, test = self.corpus.recordings, self.test_groups
        rest = [each for each in recordings if each.subject not in test]
        self._require(rest, 2, " outside its test set")
        if self.with_role("test") or self.with_role("validation") or _has_mixed_roles(recordings):
            return test, self._folds(rest, count, "")
        return test, self._folds(recordings, self.count, "")[1:]

    def _folds(
        self, recordings: Sequence[Recording], most: int, where: str
    ) -> list[frozenset[str]]:
        """Beginning with the split's own fold. Fewer groups than `most` are a fold each."""
        self._require(recordings, 2, where)
        count = min(most, len(_groups(recordings)))
        folds = deal(recordings, self.corpus.classes, count, self.split.seed)
        first = self.split.fold % count
        return folds[first:] + folds[:first]

    def _require(self, recordings: Sequence[Recording], fewest: int, where: str) -> None:
        if (found := len(_groups(recordings))) < fewest:
            raise UserError(
                f"{self.corpus.name} has too few {self.grouping.plural}: {found}{where}, and a "
                f"split by {self.grouping.name} needs {fewest}. {self._remedy('Add more')}"
            )

    def _division(self, test: Set[str], validations: list[frozenset[str]]) -> Division:
        recordings = self.corpus.recordings

        def part(groups: Set[str]) -> Part:
            own = tuple(each for each in recordings if each.subject in groups)
            return Part(own, grouping=self.grouping, among=recordings)

        development = _groups(recordings) - test
        folds = tuple(Fold(part(development - held), part(held)) for held in validations)
        for fold in folds:
            if absent := self._absent(fold.train):
                raise self._lacking(absent, "training")
        self._check_scored(part(test), "test")
        return Division(folds, part(development), part(test))

    def _absent(self, part: Part) -> list[str]:
        present = {label for recording in part.recordings for label in recording.amounts()}
        return [name for name in self.corpus.classes if name not in present]

    def _check_scored(self, part: Part, role: str) -> None:
        if absent := self._absent(part):
            if len(self.corpus.classes) - len(absent) < 2:
                raise self._lacking(absent, role)
            _log.warning("No %s %s has the class %s.", role, self.grouping.noun, ", ".join(absent))

    def _lacking(self, absent: list[str], role: str) -> UserError:
        more = f"Give each class {self.grouping.count(FOLDS)} or more"
        return UserError(
            f"{self.corpus.name} has too few {self.grouping.plural} with the class "
            f"{', '.join(absent)}: none is left for {role}. {self._remedy(more)}"
        )

    def _remedy(self, more: str) -> str:
        other = "raise split.blocks" if self.grouping == TIME else "keep less apart with split.by"
        return f"{more}, {other}, or use split=random, whose scores leak."


def _groups(recordings: Sequence[Recording]) -> frozenset[str]:
    return frozenset(each.subject for each in recordings)


def _has_mixed_roles(recordings: Sequence[Recording]) -> bool:
    """Whether some members of a pool have roles, and others none."""
    return 0 < len({r.source for r in recordings if r.role}) < len({r.source for r in recordings})


def _with_test_role(corpus: Corpus, names: Set[str]) -> Corpus:
    recordings = (
        replace(each, role="test" if each.name in names else each.role or "train")
        for each in corpus.recordings
    )
    return replace(corpus, recordings=tuple(recordings))


def _caveats(corpus: Corpus, scored_on: Grouping, grouping: Grouping) -> tuple[Caveat, ...]:
    if corpus.leak:
        return (Caveat(corpus.leak, "leak"),)
    if grouping == SUBJECT:
        return ()
    if scored_on == SUBJECT:
        return (Caveat(f"validated on {grouping.unseen}, not on new people", "scope"),)
    return (Caveat("not about new people", "scope"),)
