"""The command line: one module per command, and the only place that prints."""

import argparse
import errno
import importlib
import io
import os
import sys
from collections.abc import MutableSequence, Sequence

from sweep.config import UserError, redact, suggest

_COMMANDS = {
    "train": "one trial with no search",
    "list": "the trials of a sweep, best first",
    "pick": "choose, test, verify, register and export a model",
    "ui": "open MLflow's UI on a sweep",
    "report": "write one HTML page about a sweep",
    "explain": "show where and why a trial is wrong",
    "analyze": "size your own model for a board",
    "inspect": "show what a recording or a data set holds",
    "predict": "run a bundle over a recording",
    "adapt": "teach a bundle one wearer, from recordings",
    "monitor": "watch a board live, real or emulated",
    "verify": "check and time a bundle on your board",
    "record": "save what a board prints, as a data set",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    words = [*(sys.argv[1:] if argv is None else argv)]
    for stream in (sys.stdout, sys.stderr):
        # A label may hold a character that the terminal cannot encode.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        command = _take_command(words)
        module = importlib.import_module(f"sweep.cli.{command or 'run'}")
        parser = _parser(command, module.__doc__)
        module.add_arguments(parser)
        parser.add_argument("overrides", nargs="*", metavar="key=value", help="settings")
        args = parser.parse_intermixed_args(words)

        from sweep.cli.output import show_log

        show_log()
        return module.run(args) or 0
    except UserError as error:
        print(redact(f"error: {error}"), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EACCES, errno.EROFS):
            raise
        print(f"error: {error}. Free some space, or use a folder of your own.", file=sys.stderr)
        return 2
    return 0


def _take_command(words: MutableSequence[str]) -> str | None:
    if not words or "=" in words[0] or words[0].startswith(("-", "~")):
        return None
    if words[0] not in _COMMANDS:
        raise UserError(f"There is no command {words[0]}. {suggest(words[0], _COMMANDS)}")
    return words.pop(0)


def _parser(command: str | None, description: str | None) -> argparse.ArgumentParser:
    others = "".join(f"\n  {name:9} {purpose}" for name, purpose in _COMMANDS.items())
    parser = argparse.ArgumentParser(
        prog=f"python -m sweep {command or ''}".strip(),
        description=description,
        epilog=None if command else f"other commands, each with its own --help:{others}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--json", action="store_true", help="print one JSON value and no more")
    return parser
