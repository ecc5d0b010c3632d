"""Checked settings, as configs and model folders hold them. Imports no TensorFlow."""

from pydantic import BaseModel, ConfigDict, ValidationError


class Section(BaseModel):
    """A part of a config, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def describe(error: ValidationError) -> str:
    """One line that names each wrong key."""
    problems = []
    for problem in error.errors():
        key = ".".join(str(part) for part in problem["loc"] if not _is_tag(part))
        text = "unknown key" if problem["type"] == "extra_forbidden" else problem["msg"]
        problems.append(f"{key}: {text}" if key else text)
    return "; ".join(problems)


def _is_tag(part: str | int) -> bool:
    """Pydantic lists a union's tag among an error's keys; ours are written like `<paper>`."""
    return isinstance(part, str) and part.startswith("<") and part.endswith(">")
