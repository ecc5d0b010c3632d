"""YAML as people save and type it, with errors that name the line."""

from pathlib import Path
from typing import Any, TypeVar

import yaml
from pydantic import ValidationError

from tfgcrf.engine.settings import Section, describe
from tfgcrf.errors import InputError

_LARGEST_FILE = 100_000

SomeSection = TypeVar("SomeSection", bound=Section)


def read_section(path: Path, kind: type[SomeSection]) -> SomeSection:
    try:
        return kind.model_validate(read_yaml(path))
    except ValidationError as error:
        raise InputError(f"{path}: {describe(error)}") from None


def read_yaml(path: Path) -> Any:
    if path.stat().st_size > _LARGEST_FILE:
        raise InputError(f"{path}: too large for a config (over {_LARGEST_FILE:,} bytes)")
    return parse_yaml(path.read_bytes(), path)


class _Loader(yaml.SafeLoader):
    """PyYAML lets the last of two equal keys win in silence."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        keys = [key.value for key, _ in node.value]
        for number, (key, _) in enumerate(node.value):
            if key.value in keys[:number]:
                raise yaml.MarkedYAMLError(
                    None, None, f"{key.value} is given twice", key.start_mark
                )
        return super().construct_mapping(node, deep)


def parse_yaml(text: str | bytes, origin: object) -> Any:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f" line {error.problem_mark.line + 1}:" if error.problem_mark else ""
        raise InputError(f"{origin}:{line} not valid YAML ({error.problem})") from None
    except yaml.reader.ReaderError as error:
        raise InputError(f"{origin}: not plain text ({error.reason}); save it as UTF-8") from None
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{origin}: not valid YAML ({str(error).splitlines()[0]})") from None
