"""A model made of models: the weighted mean of their probabilities, behind one front end."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from sweep.config import UserError, instantiate
from sweep.firmware.program import Program, Vector
from sweep.models.architecture import Fitted, Task
from sweep.models.table_model import TableModel
from sweep.toolchain import render
from sweep.training import Epoch, Positive, Training

if TYPE_CHECKING:
    from sweep.frontend import Examples, Input
    from sweep.frontend.offer import Offer


@dataclass(frozen=True, kw_only=True)
class Blend:
    """`model=blend`."""

    #: Models that ship as tables, or the nodes of their YAML files.
    members: Annotated[tuple[Any, ...], Field(min_length=1)]
    #: One for each member. None weighs them equally.
    weights: tuple[Positive, ...] | None = None

    def __post_init__(self) -> None:
        members = tuple(
            instantiate(each, "model.members") if isinstance(each, Mapping) else each
            for each in self.members
        )
        if not all(isinstance(each, TableModel) for each in members):
            raise UserError(
                "A blend takes linear models and models of trees. Give each of model.members as "
                "in such a model's YAML file, with its _target_."
            )
        if self.weights is not None and len(self.weights) != len(members):
            raise UserError(
                f"model.weights has {len(self.weights)} numbers, and there are {len(members)} "
                "members. Give one for each, or null."
            )
        object.__setattr__(self, "members", members)

    def inputs(self, offered: Offer) -> tuple[Input, ...]:
        return tuple(dict.fromkeys(name for each in self.members for name in each.inputs(offered)))

    def draft(self, task: Task, training: Training) -> Program:
        return self._program(task, [each.draft(task, training) for each in self.members])

    def fit(
        self,
        task: Task,
        training: Training,
        train: Examples,
        validation: Examples | None,
        on_epoch: Callable[[Epoch], None],
    ) -> Fitted:
        """Each member's fit is told as one epoch."""
        fits: list[Fitted] = []

        def tell(epoch: Epoch) -> None:
            on_epoch(replace(epoch, number=len(fits) + 1))

        for member in self.members:
            fits.append(member.fit(task, training, train, validation, tell))

        def predict(examples: Examples) -> NDArray[np.floating]:
            return np.tensordot(self._shares, [each.predict_float(examples) for each in fits], 1)

        program = self._program(task, [each.program for each in fits])
        return Fitted(program=program, predict_float=predict, epochs=len(fits))

    def shrunk(self, task: Task, share: float, ram_bytes: int) -> Self:
        """The members run one after another, so only those that read the most give up RAM."""
        most = max(each.ram_bytes(task) for each in self.members) - ram_bytes
        members = (
            each.shrunk(task, share, max(0, each.ram_bytes(task) - most)) for each in self.members
        )
        return replace(self, members=tuple(members))

    @property
    def _shares(self) -> NDArray[np.float64]:
        weights = np.array(self.weights or [1.0] * len(self.members))
        return np.asarray(weights / weights.sum())

    def _program(self, task: Task, programs: Sequence[Program]) -> Program:
        sources: dict[str, str] = {}
        for number, program in enumerate(programs, 1):
            own = program.sources["sw_model.c"].replace("sw_model_run", f"sw_model_{number}_run")
            own = own.replace('"sw_model.h"', '"sw_members.h"')
            sources |= {**program.sources, f"sw_model_{number}.c": own}
        values = {"shares": self._shares, "classes": len(task.classes)}
        sources["sw_members.h"] = render("models/sw_members.h.j2", **values)
        sources["sw_model.c"] = render("models/blend.c.j2", **values)
        used = {
            name: tuple(sorted({index for each in programs for index in each.used[name]}))
            for name in programs[0].used
        }
        vectors = [each.vector for each in programs if each.vector]
        joined = Vector(
            sum(each.size for each in vectors),
            lambda examples: np.hstack([each.read(examples) for each in vectors]),
        )
        return Program(sources=sources, used=used, vector=joined if vectors else None)
