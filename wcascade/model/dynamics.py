"""Rate rules: how fast a node is infected, F, and recovers, R, given its neighbours.

Each rule but the threshold is two formulas, from which both the general kernel and the full AME
take their rates (see `rates.py`).
"""

import ast
import keyword
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from wcascade.model import expressions
from wcascade.model.parameters import (
    NonNegative,
    ParameterError,
    Parameters,
    Positive,
    PositiveCount,
    Share,
)


class Seeds(Parameters):
    """Chosen nodes, infected at the start."""

    nodes: Annotated[
        list[str] | None, Field(min_length=1, description="a list of one or more node names")
    ] = None
    top_degree: PositiveCount | None = None
    top_strength: PositiveCount | None = None

    @property
    def count(self) -> int:
        return len(self.nodes or ()) + (self.top_degree or 0) + (self.top_strength or 0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.model_dump(exclude_none=True)) != 1:
            raise ValueError("it must hold just one of nodes, top_degree and top_strength")
        if self.nodes and len(set(self.nodes)) < len(self.nodes):
            raise ParameterError("nodes", "it names a node twice. Name each once")
        return self


class Dynamics(Parameters):
    kind: str
    rho0: Share = 0.0
    seeds: Seeds | None = None

    @property
    def recovers(self) -> bool:
        return False

    @property
    def infects_all(self) -> bool:
        """Whether every run, given time, ends with rho = 1."""
        return False

    @model_validator(mode="after")
    def _check_start(self) -> Self:
        if self.seeds and self.rho0:
            raise ParameterError("rho0", "seeds are given too. Keep one of rho0 and seeds")
        return self


class Threshold(Dynamics):
    """Eq. 1: rate 1 once `threshold.meets_threshold`, and rate p until then."""

    kind: Literal["threshold"] = "threshold"
    p: Share
    phi: NonNegative
    phi_sd: NonNegative = 0.0
    rule: Literal["fractional", "absolute"] = "fractional"
    immune: Share = 0.0

    @property
    def absolute(self) -> bool:
        return self.rule == "absolute"

    @property
    def infects_all(self) -> bool:
        return self.p > 0 and self.immune == 0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.phi > 1 and not self.absolute:
            raise ParameterError(
                "phi", "it must be a share of the strength, from 0 to 1; or set rule: absolute"
            )
        if self.phi == 0 and self.absolute:
            raise ParameterError("phi", "under rule: absolute it must be above 0")
        if self.rho0 + self.immune > 1 + 1e-12:
            raise ParameterError("immune", f"with rho0 = {self.rho0} the two must sum to 1 at most")
        return self


class RateRule(Dynamics):
    INFECT: ClassVar[str]
    RECOVER: ClassVar[str] = "0"

    @property
    def formulas(self) -> tuple[str, str]:
        return self.INFECT, self.RECOVER

    @property
    def constants(self) -> dict[str, float]:
        """The values of the names in the formulas."""
        return {name: value for name, value in self if name not in Dynamics.model_fields}

    @property
    def recovers(self) -> bool:
        tree = expressions.parse(self.formulas[1], self.constants)
        return not (isinstance(tree, ast.Constant) and tree.value == 0)


class Sis(RateRule):
    kind: Literal["sis"] = "sis"
    beta: NonNegative
    gamma: NonNegative

    INFECT = "beta * q_m"
    RECOVER = "gamma"


class Bass(RateRule):
    kind: Literal["bass"] = "bass"
    p: NonNegative
    beta: NonNegative

    INFECT = "p + beta * where(q_k > 0, q_m / q_k, 0)"

    @property
    def infects_all(self) -> bool:
        return self.p > 0


class Voter(RateRule):
    kind: Literal["voter"] = "voter"

    INFECT = "where(q_k > 0, q_m / q_k, 0)"
    RECOVER = "where(q_k > 0, 1 - q_m / q_k, 0)"


class MajorityVote(RateRule):
    kind: Literal["majority-vote"] = "majority-vote"
    noise: Share

    INFECT = "where(2 * q_m < q_k, noise, where(2 * q_m > q_k, 1 - noise, 0.5))"
    RECOVER = f"1 - {INFECT}"


class Glauber(RateRule):
    kind: Literal["glauber"] = "glauber"
    temperature: Positive

    INFECT = "1 / (1 + exp(2 * (q_k - 2 * q_m) / temperature))"
    RECOVER = "1 / (1 + exp(2 * (2 * q_m - q_k) / temperature))"  # 1 - F, without cancellation


def _number_as_text(value: Any) -> Any:
    return repr(value) if type(value) in (int, float) else value


Formula = Annotated[
    str, BeforeValidator(_number_as_text), Field(description="a formula, such as beta * q_m")
]


class Custom(RateRule):
    kind: Literal["custom"] = "custom"
    infect: Formula
    recover: Formula = "0"
    parameters: Annotated[
        dict[str, Annotated[float, Field(description="a number")]],
        Field(description="a table of name: number, such as {beta: 0.5}"),
    ] = {}

    @property
    def formulas(self) -> tuple[str, str]:
        return self.infect, self.recover

    @property
    def constants(self) -> dict[str, float]:
        return self.parameters

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in self.parameters:
            taken = name in (*expressions.STATE, *expressions.FUNCTIONS) or keyword.iskeyword(name)
            if taken or not (name.isidentifier() and name.isascii()) or name.startswith("_"):
                raise ParameterError(
                    f"parameters.{name}",
                    "that name is reserved, or is not a plain word of letters, digits and _. "
                    "Choose another",
                )
        used: set[str] = set()
        for key, formula in zip(("infect", "recover"), self.formulas, strict=True):
            try:
                used |= expressions.names_in(expressions.parse(formula, self.parameters))
            except expressions.ExpressionError as error:
                raise ParameterError(key, str(error)) from None
        for name in sorted(self.parameters.keys() - used):
            raise ParameterError(f"parameters.{name}", "neither rate uses it. Use it or remove it")
        return self


DYNAMICS = (Threshold, Sis, Bass, Voter, MajorityVote, Glauber, Custom)
