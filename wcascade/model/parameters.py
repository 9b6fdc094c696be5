"""The base of everything that a spec configures, and the kinds of number that it holds.

A field's `description` finishes the sentence "It must be ...", in the message for a bad value.
"""

from collections.abc import Collection, Iterable, Mapping
from typing import Annotated, Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]
Arrays = dict[str, NDArray[Any]]
# Node and arc numbers. Unsigned, so that compiled code need not test each for wrapping round.
Indices = NDArray[np.uint32]
Words = NDArray[np.uint64]

# For each name that may be an axis, the keys within a section that take its value.
AxisPlaces = dict[str, list[tuple[str, ...]]]


class Parameters(BaseModel):
    """Frozen, strict about types, and closed to unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True
    )

    @classmethod
    def axis_places(cls, written: Mapping[str, Any], grid: Collection[str]) -> AxisPlaces:
        """Every number may be an axis under its own name. A class with nested numbers adds them.

        `written` is the section as the spec has it, not yet checked, and `grid` the axes asked for.
        """
        numbers = (key for key, at in cls.model_fields.items() if at.annotation in (int, float))
        return {key: [(key,)] for key in numbers}


Kind = TypeVar("Kind", bound=Parameters)


class Kinds(dict[str, type[Kind]], Generic[Kind]):
    """The classes that a spec chooses among with `kind`."""

    def __init__(self, *models: type[Kind]) -> None:
        for model in models:
            self.register(model)

    def register(self, model: type[Kind]) -> None:
        self[model.model_fields["kind"].default] = model


class ParameterError(ValueError):
    """Raised by a validator to blame one key of its model. `problem` follows "key is value:"."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


def _whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_whole)]
Count = Annotated[Whole, Field(ge=0, description="a whole number, 0 or more")]
PositiveCount = Annotated[Whole, Field(ge=1, description="a whole number, 1 or more")]
Positive = Annotated[float, Field(gt=0, le=1e100, description="a finite number above 0")]
NonNegative = Annotated[float, Field(ge=0, le=1e100, description="a finite number, 0 or more")]
Share = Annotated[float, Field(ge=0, le=1, description="a number from 0 to 1")]
Name = Annotated[str, Field(min_length=1, description="a name")]


def check_shares(key: str, shares: Iterable[float]) -> None:
    """Thirds typed as 0.333 pass, and are scaled to sum to 1 where they are used."""
    total = sum(shares)
    if abs(total - 1) > 2e-3:
        raise ParameterError(key, f"the shares sum to {total:.6g}. They must sum to 1")
