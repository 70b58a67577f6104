"""Lists of the constant tables in generated C, so that a board can give a checksum of its weights.

A changed weight often leaves the answers to a short test signal as they were.
"""

import re
from collections.abc import Mapping

# Only arrays with no pointers in them, since addresses differ from one build to another.
_TABLE = re.compile(
    r"^(?:static const (?:u?int\d+_t|float|sw_(?:tree|rocket)_\w+)|\}) (\w+)\[.*\] = \{",
    re.MULTILINE,
)
_LIST = re.compile(r"^const void \*const (\w+_tables)\[\]", re.MULTILINE)


def with_table_lists(sources: Mapping[str, str], *names: str) -> dict[str, str]:
    """The sources, where each of the named files ends in the list of its tables."""
    return {
        name: text + _table_list(name, text) if name in names else text
        for name, text in sources.items()
    }


def table_lists(files: Mapping[str, str], folder: str) -> list[str]:
    """The C names of the lists in one folder of a bundle."""
    texts = (text for path, text in sorted(files.items()) if path.startswith(f"{folder}/"))
    return [name for text in texts for name in _LIST.findall(text)]


def _table_list(name: str, text: str) -> str:
    if not (bounds := "".join(f"    &{table}, &{table} + 1,\n" for table in _TABLE.findall(text))):
        return ""
    return (
        "\n/* The start and end of each table, for `verify`. Other programs do not link this. */\n"
        f"const void *const {name.removesuffix('.c')}_tables[] = {{\n{bounds}    0,\n}};\n"
    )
