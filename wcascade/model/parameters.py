"""The base of everything that a spec configures, and the kinds of number that it holds.

A field's `description` finishes the sentence "It must be ...", in the message for a bad value.
"""

from collections.abc import Iterable
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Floats = NDArray[np.float64]
Ints = NDArray[np.integer]


class Parameters(BaseModel):
    """Frozen, strict about types, and closed to unknown keys."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True
    )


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


def check_shares(key: str, shares: Iterable[float]) -> None:
    """Thirds typed as 0.333 pass, and are scaled to sum to 1 where they are used."""
    total = sum(shares)
    if abs(total - 1) > 2e-3:
        raise ParameterError(key, f"the shares sum to {total:.6g}. They must sum to 1")
