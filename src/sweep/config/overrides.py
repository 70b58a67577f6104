"""`key=value` words, read by Hydra's grammar except where the value is a name or a path."""

import json
import logging
import re
from collections.abc import Iterable, Mapping
from typing import Any

from sweep.config.errors import UserError
from sweep.config.limits import MAX_DEPTH, check_brackets
from sweep.config.shell import command_line

Overrides = dict[str, Any]

_KEY = r"\w+(\.[\w-]+)*"
_TEXT_KEYS = re.compile(
    r"(.*\.)?(name|store|sweep|path|address|prefix|caveat|intended_use|nstdb|\w+_uri)"
)
_LONGEST_RANGE = 1_000_000
_log = logging.getLogger(__name__)


class Searched(str):
    """A value in Hydra's sweep syntax, such as `range(2,10,2)`. It is stored as that text."""

    #: As a sweep file would give it: a list of choices, or the fields of a range.
    values: list[Any] | dict[str, Any]


def is_text_key(key: str) -> bool:
    """Whether the key's value is kept as typed, such as `007`, `My ECG (2024)` or `${x}`."""
    return _TEXT_KEYS.fullmatch(key.lstrip("+")) is not None


def parse_overrides(
    words: Iterable[str], *, search: bool = False, multirun: bool = False
) -> Overrides:
    """With `search`, a value may be in Hydra's sweep syntax, and a word may be `~key`, which gets
    the value None. As in Hydra, a bare `a,b` also needs `multirun`."""
    overrides: Overrides = {}
    for word in words:
        key, equals, text = word.partition("=")
        if search and re.fullmatch(f"~{_KEY}", word):
            overrides[word] = None
            continue
        if not equals or not re.fullmatch(rf"\+{{0,2}}{_KEY}", key):
            raise UserError(_not_a_setting(word, search))
        if key.count(".") >= MAX_DEPTH:
            raise UserError(f"{key[:40]}... has over {MAX_DEPTH} parts. Check the key.")
        value = _value(key, text, search, multirun)
        if overrides.get(key, value) != value:
            _log.warning("%s is given more than once, and its last value counts.", key)
        overrides[key] = value
    return overrides


def format_overrides(overrides: Mapping[str, Any]) -> str:
    """The words that `parse_overrides` reads back, quoted for a shell."""
    return command_line(override_words(overrides))


def override_words(overrides: Mapping[str, Any]) -> list[str]:
    """The same words, as a program gets them."""
    return [k if k.startswith("~") else f"{k}={_text(value)}" for k, value in overrides.items()]


def _not_a_setting(word: str, search: bool) -> str:
    if word.startswith("~"):
        fix = f"Write {word.partition('=')[0]} with no value" if search else "Leave it out here"
        return f"{word} cannot be used. ~key takes a key out of a sweep's space. {fix}."
    if word.lstrip("+").startswith("hydra/"):
        return f"{word} chooses a Hydra plug-in, and biosweep uses none. See sampler and cluster."
    return (
        f"{word!r} is not a setting or a command. Write settings as key=value, "
        "and see --help for the commands."
    )


def _value(key: str, text: str, search: bool, multirun: bool) -> Any:
    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    if is_text_key(key) and text != "null":
        is_quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return text[1:-1] if is_quoted else text
    check_brackets(text, key)
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
    except HydraException as error:
        if text.startswith(("[", "{")):
            raise UserError(
                f"{key}={text} cannot be read. Write a list as [a,b] and a mapping as {{a:1}}, "
                "with quotes around any item that holds more than letters and digits."
            ) from None
        if re.match(r"(choice|range|interval|tag|glob)\(", text):
            cause = str(error).splitlines()[0]
            raise UserError(f"{key}={text} cannot be read: {cause}. {_SWEEP_SYNTAX}") from None
        return text
    if not override.is_sweep_override():
        return override.value()
    is_bare = getattr(override.value(), "simple_form", False)
    if not search or (is_bare and not multirun):
        fix = "give it to `python -m sweep -m`" if not search else "add -m"
        as_list = f" For one value that is a list, write {key}=[{text}]." * is_bare
        raise UserError(f"{key}={text} gives several values. To search them, {fix}.{as_list}")
    searched = Searched(f"choice({text})" if is_bare else text)
    searched.values = _choices_or_range(f"{key}={text}", override)
    return searched


_SWEEP_SYNTAX = "Use choice(a,b), range(2,10,2), interval(0,1) or tag(log,interval(0.001,0.1))."


def _choices_or_range(word: str, override: Any) -> list[Any] | dict[str, Any]:
    from hydra.core.override_parser.types import Glob, IntervalSweep, RangeSweep, Transformer

    sweep = override.value()
    if isinstance(sweep, Glob) or sweep.tags - {"log"}:
        raise UserError(f"{word} cannot be searched. {_SWEEP_SYNTAX}")
    is_log = "log" in sweep.tags
    if isinstance(sweep, IntervalSweep):
        return {"low": sweep.start, "high": sweep.end, "log": is_log}
    if isinstance(sweep, RangeSweep):
        if sweep.step and ((sweep.stop or 0) - (sweep.start or 0)) / sweep.step > _LONGEST_RANGE:
            raise UserError(f"{word} holds over {_LONGEST_RANGE:,} values. Use interval(a,b).")
        if not sweep.step or not (values := [round(each, 12) for each in sweep.range()]):
            raise UserError(f"{word} holds no value. A range ends before its second number.")
        if len(values) == 1:
            return values
        step = None if is_log and sweep.step == 1 else abs(type(values[0])(sweep.step))
        return {"low": min(values), "high": max(values), "step": step, "log": is_log}
    if is_log:
        raise UserError(f"{word} has the tag log, which suits only a range or an interval.")
    return [override._convert_value(each) for each in override.sweep_iterator(Transformer.identity)]


def _text(value: Any, *, nested: bool = False) -> str:
    if isinstance(value, Mapping):
        return "{" + ",".join(f"{k}:{_text(v, nested=True)}" for k, v in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ",".join(_text(item, nested=True) for item in value) + "]"
    return value if isinstance(value, str) and not nested else json.dumps(value, ensure_ascii=False)
