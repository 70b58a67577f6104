"""A front end and a model, joined behind the C API and named by the user's prefix."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

from sweep.compiler import Kernels, compile_graph, load_graph
from sweep.config import Config, UserError, digest, instantiate, resource
from sweep.firmware.board import Board
from sweep.firmware.decision import Decision
from sweep.firmware.learning import Learning, WearerMap
from sweep.firmware.program import Program
from sweep.firmware.runtimes import Runtime
from sweep.firmware.verify_tables import with_table_lists
from sweep.frontend import Alarm, Framing, Frontend
from sweep.frontend.options import AlarmOptions
from sweep.toolchain import Sources, c_string, render

_LIBRARY_PREFIX = re.compile(r"\b(sw|SW)_")


@dataclass(frozen=True)
class Target:
    """Where a firmware runs, and whose code runs its graphs."""

    board: Board
    runtime: Runtime

    @classmethod
    def of(cls, config: Config) -> "Target":
        """The config's board and runtime, with `runtime=auto` resolved for this machine."""
        board = instantiate(config["board"], "board")
        return cls(board, instantiate(config["runtime"], "runtime").choose(board))


@dataclass(frozen=True, kw_only=True)
class GraphCosts:
    """The memory and the multiplications that one graph takes."""

    arena_bytes: int
    macc: int


@dataclass(frozen=True, kw_only=True)
class FirmwareOutline:
    """What must be known of a firmware's C to drive it, size it and describe it."""

    prefix: str
    classes: tuple[str, ...]
    routes: tuple[str, ...]
    framing: Framing
    measures_hrv: bool
    #: What `Frontend.describe` gives.
    frontend: dict[str, Any]
    frontend_files: tuple[str, ...]
    graphs: dict[str, GraphCosts]
    #: None for version 1 of the C API, which has no `sw_finish`, `usable` or `episode`.
    decision: Decision | None = None
    #: Whether a graph takes the samples as they arrive.
    streamed: bool = False
    #: How builtin/ was compiled: its kernels, and the graph that is incremental, if one is.
    kernels: Kernels = "fast"
    incremental: str | None = None
    #: The limits of the alarms that need no model.
    alarm_limits: AlarmOptions = field(default_factory=AlarmOptions)
    #: What `sw_identity` gives. The C of an earlier biosweep has no such call.
    identity: int | None = None
    #: How it was scored on new wearers, if it can learn them.
    learning: Learning | None = None

    def __post_init__(self) -> None:
        check_prefix(self.prefix)

    @property
    def alarms(self) -> Alarm:
        """The alarms that need no model, and that it can raise."""
        return Alarm.asked_by(self.alarm_limits)

    @property
    def longest_wait_seconds(self) -> float:
        """The time from an event in the signal until a frame that holds it is ready."""
        framing = self.framing
        # An event waits for the next window or strip to end. A beat is the event itself.
        until_end = framing.strip or framing.hop
        return until_end / framing.sensor.rate_hz + float(self.frontend["longest_delay_seconds"])

    def named(self, text: str) -> str:
        """The text, with the user's prefix in place of `sw_` and `SW_`."""
        prefixes = {"sw": self.prefix, "SW": self.prefix.upper()}
        return _LIBRARY_PREFIX.sub(lambda match: f"{prefixes[match[1]]}_", text)

    def place(self, folder: str, sources: Sources) -> dict[str, str]:
        """The library's sources as files of a bundle, by path."""
        return {self.named(f"{folder}/{name}"): self.named(text) for name, text in sources.items()}


@dataclass(frozen=True)
class Code:
    """A firmware as files. A stored bundle can restore it, without the front end or the model."""

    outline: FirmwareOutline
    #: By path in the bundle: src/, builtin/ and the probe.
    files: Mapping[str, str]
    tflites: Mapping[str, bytes]

    def sources(self, *more: Mapping[str, str]) -> dict[str, str]:
        """These files and any others, as the toolchain takes them."""
        groups = (self.files, *more)
        return {PurePosixPath(path).name: text for each in groups for path, text in each.items()}

    def defines(self, function: str) -> bool:
        """Whether the C has this function, which that of an earlier biosweep may lack."""
        call = f"{self.outline.named(function)}("
        paths = map(self.outline.named, ("src/sw_api.c", "test/sw_probe.c"))
        return any(call in self.files[path] for path in paths)

    def with_decision(self, decision: Decision) -> "Code":
        """The same firmware with another decision rule."""
        outline, old = self.outline, self.outline.decision
        headers = decision.threshold_header(outline.classes)
        if outline.named("src/sw_decision_rule.h") in self.files:
            headers |= decision.rule_header(outline.framing, outline.classes)
        elif old is None or decision != replace(old, threshold=decision.threshold):
            raise UserError(
                "This bundle was written by an earlier biosweep, whose firmware cannot take "
                f"{'another smoothing or episode rule' if old else 'a threshold or a rule'}. "
                "Train the model again, as in a sweep of a new name."
            )
        files = {**self.files, **outline.place("src", headers)}
        return Code(replace(outline, decision=decision), files, self.tflites)

    def with_kernels(self, kernels: Kernels) -> "Code":
        """The same firmware, with its graphs compiled again if they have other kernels."""
        if kernels == self.outline.kernels:
            return self
        graphs, builtin = _compile(self.tflites, kernels, self.outline.incremental)
        outline = replace(self.outline, graphs=graphs, kernels=kernels)
        kept = {path: text for path, text in self.files.items() if not path.startswith("builtin/")}
        return Code(outline, kept | outline.place("builtin", builtin), self.tflites)


@dataclass(frozen=True)
class Firmware:
    """A front end and a model's program, with the names that the C API gives them."""

    frontend: Frontend
    program: Program
    classes: tuple[str, ...]
    prefix: str
    #: The classes whose episodes go by the model even where the signal looks like noise.
    despite_noise: tuple[str, ...] = ()
    #: Both or neither.
    learning: Learning | None = None
    wearer_map: WearerMap | None = None

    def code(self) -> Code:
        """Its files."""
        program, options = self.program, self.frontend.plan.options
        framing = self.frontend.framing
        decision = Decision.of(options, self.classes, framing.rest_label)
        despite_noise = tuple(name for name in self.despite_noise if name != decision.background)
        decision = replace(decision, despite_noise=despite_noise)
        streamed = program.incremental is not None and self.frontend.can_stream
        # With no window of floats, a second copy of the window in the arena would be most of RAM.
        incremental = program.incremental if options.normalize == "running" else None
        graphs, builtin = _compile(program.graphs, "fast", incremental)
        frontend = self.frontend.sources(program.used, streamed=streamed, with_alarms=True)
        model = dict(program.sources)
        if self.learning and self.wearer_map:
            model |= self.wearer_map.sources(self.learning.trust)
            model |= templates("learning", "sw_block.c")
        described = sorted({**model, **frontend}.items()), self.classes, *program.graphs.values()
        identity = int(digest(*described)[:8], 16)
        outline = FirmwareOutline(
            prefix=self.prefix,
            classes=self.classes,
            routes=program.routes,
            framing=framing,
            measures_hrv="hrv" in self.frontend.shapes,
            frontend=self.frontend.describe(),
            frontend_files=tuple(
                self.prefix + name.removeprefix("sw") for name in frontend if name.endswith(".c")
            ),
            graphs=graphs,
            decision=decision,
            streamed=streamed,
            incremental=incremental,
            alarm_limits=options.alarms,
            identity=identity,
            learning=self.learning,
        )
        # An escaped underscore keeps the prefix out of a class's name.
        literals = [_LIBRARY_PREFIX.sub(r"\1\\137", c_string(name)) for name in self.classes]
        api = {
            name: render(
                f"bundle/{name}.j2",
                **vars(outline),
                class_literals=literals,
                alarms=outline.alarms,
                has_vector=bool(program.vector),
            )
            for name in ("sw_api.h", "sw_api.c", "sw_answer.h")
        }
        api |= templates("bundle", "sw_decision.h", "sw_decision.c", "sw_soft_float.c")
        api |= templates("frontend", "sw_alarm_bits.h")
        api |= decision.rule_header(framing, self.classes) | decision.threshold_header(self.classes)
        library = {**templates("models", "sw_model.h"), **model, **frontend, **api}
        # In a file that changes with the model anyway, it costs no compiling of its own.
        home = "sw_model.c" if "sw_model.c" in model else "sw_api.c"
        library[home] += f"\nuint32_t sw_identity(void)\n{{\n    return 0x{identity:08x}u;\n}}\n"
        models = [name for name in program.sources if re.fullmatch(r"sw_model.*\.c", name)]
        others = "sw_frontend_config.c", "sw_watch_config.c", "sw_wearer.c"
        library = with_table_lists(library, *models, *others)
        if clashes := sorted(library.keys() & builtin.keys()):
            raise ValueError(
                f"A graph's name gives {clashes[0]}, which is taken. Rename the graph."
            )
        files = (
            outline.place("src", _with_exact_header(library) | templates("bundle", "sw_exact.h"))
            | outline.place("builtin", builtin)
            | outline.place("test", templates("bundle", "sw_probe.c"))
        )
        return Code(outline, files, program.graphs)


def _compile(
    tflites: Mapping[str, bytes], kernels: Kernels, incremental: str | None
) -> tuple[dict[str, GraphCosts], dict[str, str]]:
    """The costs of each graph, and the sources of builtin/."""
    costs: dict[str, GraphCosts] = {}
    sources: dict[str, str] = {}
    for name, tflite in tflites.items():
        compiled = compile_graph(load_graph(tflite, kernels), name, incremental=name == incremental)
        costs[name] = GraphCosts(arena_bytes=compiled.arena_bytes, macc=compiled.graph.macc)
        sources |= with_table_lists(compiled.sources, f"sw_{name}.c")
    return costs, _with_exact_header(sources)


def check_prefix(prefix: str) -> None:
    """Refuse a prefix that cannot begin a C name."""
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", prefix) or len(prefix) > 32:
        raise UserError(
            f"prefix={prefix} cannot begin a C name. Use up to 32 lower-case letters and digits, "
            "a letter first, with single underscores between them, as in prefix=ecg_load."
        )


def templates(folder: str, *names: str) -> dict[str, str]:
    """The named files of firmware_templates/, without the files that they include."""
    root = resource("firmware_templates") / folder
    return {name: (root / name).read_text(encoding="utf-8") for name in names}


def _with_exact_header(sources: Sources) -> dict[str, str]:
    return {
        name: f'#include "sw_exact.h"\n\n{text}' if name.endswith(".c") else text
        for name, text in sources.items()
    }
