"""The folders that ship with the package, and reading YAML from them or from the user."""

import codecs
from pathlib import Path
from typing import Any, Literal

from sweep.config.errors import UserError
from sweep.config.limits import MAX_BYTES, check_yaml

_PACKAGE = Path(__file__).resolve().parents[1]


def resource(name: Literal["conf", "sweeps", "firmware_templates"]) -> Path:
    """A wheel carries the folder inside the package; a checkout has it at the top."""
    packaged = _PACKAGE / name
    return packaged if packaged.is_dir() else _PACKAGE.parents[1] / name


def read_yaml(path: Path) -> dict[str, Any]:
    """A file's mapping, read as Hydra reads it: `1e-3` is a number, and no key comes twice."""
    import yaml
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise UserError(f"{path} is over {MAX_BYTES >> 20} MB. Give a file of settings.")
        is_utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_utf16 else "utf-8-sig")
        check_yaml(text, str(path))
        is_mapping = isinstance(yaml.safe_load(text), dict)
        content = OmegaConf.to_container(OmegaConf.create(text)) if is_mapping else None
    except OSError as error:
        raise UserError(f"{path} cannot be read: {error.strerror}. Check the path.") from error
    except UnicodeDecodeError as error:
        raise UserError(f"{path} is not UTF-8 text. Save it as UTF-8.") from error
    except (yaml.YAMLError, OmegaConfBaseException, ValueError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path}, line {mark.line + 1}" if mark else str(path)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise UserError(f"{place}: {problem}. Correct the YAML there.") from error
    if not isinstance(content, dict):
        raise UserError(f"{path} holds no settings. Write them as `key: value` lines.")
    return {str(key): value for key, value in content.items()}
