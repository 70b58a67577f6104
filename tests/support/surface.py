"""All that programs may rely on, as facts that only ever grow. It also runs under a release."""

import argparse
import dataclasses
import importlib
import inspect

import sweep
from sweep.cli import _COMMANDS
from sweep.config import compose, default_choices, flatten, resource

_PUBLIC = {
    "sweep": " ".join(sweep.__all__),
    "sweep.models": "Network Task keras",
    "sweep.data": "DataSet Catalog Entry Reading read_signal Signal Interval Beat",
}


def surface():
    return {*_python(), *_commands(), *_settings()}


def _python():
    for module, names in _PUBLIC.items():
        for name in names.split():
            value = getattr(importlib.import_module(module), name)
            yield from _calls(name, value)
            if inspect.isclass(value):
                fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
                for member in {*dir(value), *(field.name for field in fields)}:
                    if not member.startswith("_"):
                        yield f"{name}.{member}"
                        if inspect.isroutine(method := getattr(value, member, None)):
                            yield from _calls(f"{name}.{member}", method)


def _calls(name, function):
    """How each argument can be given. A new one that must be given changes a fact too."""
    if not (getattr(function, "__module__", None) or "").startswith("sweep"):
        return
    if inspect.isclass(function) and issubclass(function, Exception):
        return
    parameters = inspect.signature(function).parameters.values()
    if any(each.name.startswith("_") for each in parameters):
        return  # A result, which no program can make.
    yield f"{name} needs {[each.name for each in parameters if each.default is each.empty]}"
    for place, each in enumerate(parameters):
        yield f"{name} takes {each.name}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"{name} takes {each.name} in place {place}"


def _commands():
    for command in ("run", *_COMMANDS):
        parser = argparse.ArgumentParser()
        importlib.import_module(f"sweep.cli.{command}").add_arguments(parser)
        for action in parser._actions:
            yield from (f"{command} {flag}" for flag in action.option_strings or [action.dest])


def _settings():
    yield from (f"sweep={file.stem}" for file in resource("sweeps").glob("*.yaml"))
    yield from (f"key {key}" for key in flatten(compose()))
    for group in default_choices():
        for file in (resource("conf") / group).glob("*.yaml"):
            node = compose({group: file.stem})[group]
            yield from (f"{group}={file.stem} {key}" for key in flatten(node))
            yield f"{group}={file.stem} is {node.get('_target_')}"


if __name__ == "__main__":
    print(*surface(), sep="\n")
