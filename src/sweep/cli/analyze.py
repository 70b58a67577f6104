"""Size a model, made anywhere, for a board.

  python -m sweep analyze model.tflite
  python -m sweep analyze model.tflite board=efm32gg budget.ram=8KB --out model_c
  python -m sweep analyze model.h5 examples=windows.npy --out model_c

MODEL is a .tflite file, a C array of one, or a Keras .h5 or .keras file.

settings:
  board=NAME|FILE      default: nucleo_f303re
  runtime=NAME         builtin, cubeai (ST's tool), or auto for cubeai where it is found
  budget.flash=SIZE    default: the board's, less its reserve; also budget.ram and budget.latency
  examples=FILE        inputs to quantize a float model on: .npy, .npz or .csv
  array=NAME           the model, in a C file that has several
"""

import argparse
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from sweep.config import UserError, compose, format_size, parse_overrides

if TYPE_CHECKING:
    from sweep.firmware import Analysis
    from sweep.models.foreign import Int8Copy

_GROUPS = ("board", "runtime", "budget")
_OWN_KEYS = ("examples", "array")


@dataclass(frozen=True)
class _Costs:
    flash_bytes: int
    ram_bytes: int
    latency_ms: float
    # A model alone has no sensor to keep up with, and no samples to wait for.
    delay_s: float | None = None
    duty_cycle: float = 0.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's own arguments."""
    parser.add_argument("model", metavar="MODEL")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write the model's C there")


def run(args: argparse.Namespace) -> None:
    """Size the model for the board, and print the result."""
    from sweep.cli.output import emit_json, err, out
    from sweep.firmware import Target, ToolError
    from sweep.models.foreign import prepare_model
    from sweep.trial import Budget

    file = Path(args.model).expanduser()
    content = _read_model(file)
    settings = _settings(args.overrides)
    examples, array = (settings.pop(key, None) for key in _OWN_KEYS)
    config = compose(settings)
    target = Target.of(config)
    board, runtime = target.board, target.runtime
    budget = Budget.of(config, board)
    if budget.delay_s is not None:
        raise UserError(
            "budget.delay is the wait for samples in a front end, and a model alone has none. "
            "Leave it out, or use budget.latency."
        )
    try:
        model, copy = prepare_model(
            content,
            array=None if array is None else str(array),
            examples=None if examples is None else Path(str(examples)).expanduser(),
            keep_float=runtime.takes_float,
        )
        writes = args.out is not None and not (copy and copy.agreement is None)
        analysis = runtime.analyze(model, board, with_sources=writes)
    except ToolError:
        raise
    except UserError as error:
        raise UserError(f"{file.name}: {error}") from None
    files = {name: text.encode() for name, text in analysis.files.items()}
    files |= {"model_int8.tflite": copy.tflite} if copy else {}
    if writes:
        _write(files, args.out.expanduser())
    elif args.out:
        err.print("warning: no C was written. A float model needs examples=FILE for that.")
    if analysis.mismatches:
        err.print("warning: the C differs from the reference kernels. Do not ship it.")

    instructions = analysis.instructions
    latency_ms = None if instructions is None else 1000 * board.seconds(instructions)
    if budget.latency_ms is not None and latency_ms is None:
        raise UserError(
            f"budget.latency cannot be checked, since the code of runtime={runtime.name} "
            "is not run. Leave it out, or use runtime=builtin."
        )
    excess = budget.excess(_Costs(analysis.flash_bytes, analysis.ram_bytes, latency_ms or 0))
    if args.json:
        sizes = analysis.sizes
        emit_json(
            {
                "runtime": runtime.name,
                "board": board.name,
                "fits": excess is None,
                "flash_bytes": analysis.flash_bytes,
                "ram_bytes": analysis.ram_bytes,
                "estimated": sizes.estimated,
                "weights_bytes": sizes.weights_bytes,
                "activations_bytes": sizes.activations_bytes,
                "macc": sizes.macc,
                "instructions": instructions,
                "latency_ms": latency_ms,
                "mismatches": analysis.mismatches,
                "layers": [asdict(layer) for layer in analysis.layers],
                "int8_copy": copy is not None,
                "agreement": copy and copy.agreement and [asdict(each) for each in copy.agreement],
            }
        )
        return

    out.print(f"{file.name} on {board.name} ({board.core}), runtime {runtime.name}\n", style="bold")
    _print_layers(analysis)
    _print_totals(analysis, latency_ms)
    if copy:
        _print_agreement(copy)
    if excess:
        out.print(f"\nDoes not fit {board.name}: {excess.reason}.", style="bold red")
    else:
        out.print(f"\nFits {board.name} ({budget}), with no front end counted.", style="bold green")
    if writes:
        out.print(f"Wrote {len(files)} files to {args.out}.")


def _settings(overrides: list[str]) -> dict[str, object]:
    settings = dict(parse_overrides(overrides))
    for key in settings:
        if key.lstrip("+").partition(".")[0] not in _GROUPS and key not in _OWN_KEYS:
            known = ", ".join(_GROUPS + _OWN_KEYS)
            raise UserError(f"analyze has no setting {key}. It takes {known}.")
    return settings


def _read_model(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise UserError(
            f"{file} cannot be read: {error.strerror}. Give a model's file, then any settings."
        ) from None


def _write(files: Mapping[str, bytes], folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise UserError(f"--out {folder} is not a folder. Name one, new or old.") from None
    for name, content in files.items():
        (folder / name).write_bytes(content)


def _print_layers(analysis: "Analysis") -> None:
    from sweep.cli.output import print_table

    if layers := analysis.layers:
        columns = {
            "layer": [one.name for one in layers],
            "output": ["x".join(map(str, one.shape)) for one in layers],
            "MACC": [f"{one.macc:,}" for one in layers],
            "weights B": [f"{one.weights_bytes:,}" for one in layers],
            "RAM B": ["" if one.ram_bytes is None else f"{one.ram_bytes:,}" for one in layers],
        }
        print_table(columns, left=("layer", "output"))
        print()


def _print_totals(analysis: "Analysis", latency_ms: float | None) -> None:
    def total(size_bytes: int, **parts: int) -> str:
        terms = (f"{format_size(size)} {name}" for name, size in parts.items() if size)
        return f"{'about ' * sizes.estimated}{format_size(size_bytes)} = {' + '.join(terms)}"

    sizes = analysis.sizes
    rows = {
        "flash": total(analysis.flash_bytes, weights=sizes.weights_bytes, code=sizes.code_bytes),
        "RAM": total(
            analysis.ram_bytes,
            activations=sizes.activations_bytes,
            library=sizes.library_ram_bytes,
            stack=analysis.stack_bytes,
        ),
        "MACC": f"{sizes.macc:,}",
    }
    if latency_ms is not None:
        rows["instructions"] = f"{analysis.instructions:,}, an estimated {latency_ms:.3g} ms"
    if analysis.mismatches is not None:
        rows["mismatches"] = f"{analysis.mismatches} with LiteRT's reference kernels"
    for name, text in rows.items():
        print(f"{name:13}{text}")
    print(*analysis.notes, sep="\n")


def _print_agreement(copy: "Int8Copy") -> None:
    if copy.agreement is None:
        print(
            "\nThis is a float model. The sizes are for an int8 copy, whose accuracy is unknown.\n"
            "Give examples=FILE to quantize it, compare it with the float model, and write its C."
        )
        return
    count = copy.agreement[0].examples
    print(f"\nThe sizes are for an int8 copy. On {count} examples that did not set its ranges:")
    for number, found in enumerate(copy.agreement):
        same = "" if found.same_class is None else f"; the same class in {found.same_class:.1%}"
        print(
            f"output {number} is {found.mean_error:.2g} from the float model's on average, and "
            f"{found.largest_error:.2g} at most, in a range of {found.output_range:.3g}{same}."
        )
