"""Print what the builtin runtime takes for the four reference models.

    SWEEP_TEST_DATA=DIR python benchmarks/compiler.py [--core CORE] [--profile] [--gcc]

DIR/models holds the .tflite files. The status is 1 if any output differs from that of LiteRT's
reference kernels.
"""

import argparse
import os
import sys
from pathlib import Path

# The builds with gcc are those of the tests.
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from support.builds import LEVELS, Build, dilated_cnn
from sweep.compiler import EmulatedGraph, analyze_model, compile_graph, load_graph
from sweep.compiler.analysis import probe_inputs
from sweep.toolchain import CORES, Core, Emulator, Image

# Instructions, RAM and flash of TFLite Micro with CMSIS-NN on a Cortex-M4F. They are recorded, and
# not measured here. docs/benchmarks.md gives the method.
BASELINES = {
    "light_cnn": (1_463_892, 10_768, 82_416),
    "mobilenet_v3_tiny": (3_387_792, 20_208, 147_188),
    "dense": (30_230, 2_612, 50_388),
    "lstm": (161_693, 2_996, 59_392),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--core", choices=CORES, default="cortex-m4f")
    parser.add_argument("--profile", action="store_true", help="add instructions by function")
    parser.add_argument("--gcc", action="store_true", help="add builds by arm-none-eabi-gcc")
    args = parser.parse_args()
    if args.gcc and CORES[args.core].instruction_set != "thumb":
        parser.error("--gcc needs a Cortex-M core")
    if not (folder := os.environ.get("SWEEP_TEST_DATA")):
        print("Skipped: set SWEEP_TEST_DATA to the folder that holds models/.")
        return 0
    models = {name: Path(folder, "models", f"{name}.tflite").read_bytes() for name in BASELINES}

    mismatches = print_costs(models, args.core)
    if args.gcc:
        print_gcc_ratios(models | {"dilated": dilated_cnn()}, args.core)
    for name, tflite in models.items() if args.profile else ():
        print(f"\n{name}")
        for function, count in Model(name, tflite).run(args.core).profile().items():
            print(f"{count:>12,}  {function}")
    return int(mismatches > 0)


def print_costs(models: dict[str, bytes], core: Core) -> int:
    """Returns the number of mismatches."""
    print("| model | fast kernels | small kernels | TFLite Micro on a Cortex-M4F | mismatches |")
    print("|---|--:|--:|--:|--:|")
    total = 0
    for name, tflite in models.items():
        results = [analyze_model(tflite, core, kernels=kernels) for kernels in ("fast", "small")]
        costs = [(each.instructions, each.ram_bytes, each.flash_bytes) for each in results]
        cells = [" / ".join(f"{figure:,}" for figure in row) for row in (*costs, BASELINES[name])]
        mismatches = sum(each.mismatches for each in results)
        print(f"| {name} | {' | '.join(cells)} | {mismatches} |")
        total += mismatches
    print("\nEach cell is instructions / bytes of RAM / bytes of flash.")
    return total


def print_gcc_ratios(tflites: dict[str, bytes], core: Core) -> None:
    """Instructions as multiples of those that we report."""
    models = [Model(name, tflite) for name, tflite in tflites.items()]
    reported = [model.run(core).instructions for model in models]
    sources = {name: text for model in models for name, text in model.compiled.sources.items()}
    entries = [function for model in models for function in model.compiled.functions]
    builds = [Build("gcc", level, core=core) for level in LEVELS]
    builds += [Build("gcc", "-O0", pragma=False, core=core), Build("clang", "-O0", core=core)]
    print(f"\n| build | {' | '.join(tflites)} |\n|---|{'--:|' * len(models)}")
    for build in builds:
        image = build.link(sources, entries)
        ratios = (
            f"{model.run(core, image).instructions / count:.2f}"
            for model, count in zip(models, reported, strict=True)
        )
        print(f"| {build} | {' | '.join(ratios)} |")


class Model:
    def __init__(self, name: str, tflite: bytes) -> None:
        self.compiled = compile_graph(load_graph(tflite), name)

    def run(self, core: Core, image: Image | None = None) -> Emulator:
        """The emulator after one run on uniformly random input."""
        device = EmulatedGraph(self.compiled, core, image)
        device(next(probe_inputs(self.compiled.graph)))
        return device.emulator


if __name__ == "__main__":
    sys.exit(main())
