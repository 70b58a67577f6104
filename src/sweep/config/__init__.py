"""Settings, units, errors and the cache: what every other package stands on."""

from sweep.config.cache import cache_folder, cached, digest, release_cache
from sweep.config.composition import (
    compose,
    default_choices,
    enable_modules,
    flatten,
    is_file_choice,
)
from sweep.config.errors import UnbuildableError, UserError, suggest
from sweep.config.options import Config, instantiate, parse
from sweep.config.overrides import Overrides, format_overrides, parse_overrides
from sweep.config.plugins import code_digest
from sweep.config.resources import read_yaml, resource
from sweep.config.secrets import redact
from sweep.config.shell import command_line
from sweep.config.text import code_span, natural_key, natural_order, printable
from sweep.config.units import format_figure, format_latency, format_size, parse_seconds, parse_size

__all__ = [
    "Config",
    "Overrides",
    "UnbuildableError",
    "UserError",
    "cache_folder",
    "cached",
    "code_digest",
    "code_span",
    "command_line",
    "compose",
    "default_choices",
    "digest",
    "enable_modules",
    "flatten",
    "format_figure",
    "format_latency",
    "format_overrides",
    "format_size",
    "instantiate",
    "is_file_choice",
    "natural_key",
    "natural_order",
    "parse",
    "parse_overrides",
    "parse_seconds",
    "parse_size",
    "printable",
    "read_yaml",
    "redact",
    "release_cache",
    "resource",
    "suggest",
]
