"""The penalty, and the rule that chooses its weight λ."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from solver._contract.settings.values import Positive, Section, Steps, Switch, mistake

_RULE_TAKING = {
    "initial": "self-consistent",
    "tolerance": "self-consistent",
    "max_iterations": "self-consistent",
    "lambda_": "fixed",
    "noise_level": "discrepancy",
}
# The keys that their rule cannot do without.
_NEEDED = {
    "lambda_": 'λ; add a positive "lambda"',
    "noise_level": 'the standard deviation of the noise; add "noise_level", or choose a rule that '
    "estimates it",
}
_DEFAULT_PENALTY = {"evidence": "auto"}
# The penalties whose default rule is that one.
_BY_EVIDENCE = ("choose", "zones", "tv")
# A penalty and a rule that do not go together: the key to change, and why.
_CLASHES = {
    ("auto", "self-consistent"): (
        "penalty",
        '"auto" learns the smoothness from the data, and the self-consistent rule must '
        'know it beforehand; add "rule": "evidence", or choose "l2", "h1" or "h2"',
    ),
    ("tv", "self-consistent"): (
        "rule",
        'the self-consistent rule holds for quadratic penalties, and "tv" is none; leave the rule '
        'out, or choose "fixed", "gcv" or "discrepancy"',
    ),
    **{
        ("choose", rule): (
            "rule",
            f'"choose" compares points and a field by their evidence, which "{rule}" does not '
            "give; leave the rule out, or name another penalty",
        )
        for rule in ("self-consistent", "fixed", "gcv", "discrepancy")
    },
    **{
        ("zones", rule): (
            "rule",
            f'"zones" sets its own λ by evidence, so there is none for "{rule}" to set; '
            "leave the rule out",
        )
        for rule in ("fixed", "gcv", "discrepancy")
    },
    **{
        ("sparse", rule): (
            "rule",
            '"sparse" chooses the number of sources from the data, so there is no λ for '
            f'"{rule}" to set; leave the rule out',
        )
        for rule in ("fixed", "gcv", "discrepancy")
    },
}


def _hide_default_penalty(schema: dict[str, Any]) -> None:
    # It depends on the rule, and a generated client would send the one that is shown.
    schema["properties"]["penalty"].pop("default", None)


class Regularization(Section):
    """How the fit to the readings is balanced against the size or roughness of the source."""

    model_config = ConfigDict(json_schema_extra=_hide_default_penalty)

    rule: Literal["self-consistent", "fixed", "evidence", "gcv", "discrepancy"] = Field(
        default="self-consistent", description="How λ is chosen."
    )
    penalty: Literal["l2", "h1", "h2", "sparse", "auto", "choose", "zones", "tv"] = Field(
        default="l2",
        description="What is penalised: size (l2), slope (h1), curvature (h2), total "
        "variation, for sharp edges (tv), the number of point sources (sparse), or a smoothness "
        "learnt from the data (auto). "
        "choose takes sparse or auto by evidence; zones finds one value for each of `zones`. "
        "Default: under evidence auto, or choose with a `model`; else l2.",
    )
    nonnegative: Switch = Field(default=False, description="Keep the source ≥ 0.")
    lambda_: float | None = Field(
        default=None, alias="lambda", strict=True, gt=0, description="For fixed: λ, in your units."
    )
    initial: float | None = Field(
        default=None, strict=True, gt=0, description="For self-consistent: the first λ to try."
    )
    tolerance: float = Field(
        default=1e-3,
        strict=True,
        gt=0,
        lt=1,
        description="For self-consistent: stop when λ changes by less than this fraction.",
    )
    max_iterations: Steps = Field(
        default=200, description="For self-consistent: the most steps to take."
    )
    noise_level: Positive | None = Field(
        default=None, description="For discrepancy: the standard deviation of the noise."
    )

    def idle_keys(self) -> set[str]:
        return {key for key, rule in _RULE_TAKING.items() if rule != self.rule}

    @model_validator(mode="before")
    @classmethod
    def _resolve_penalty(cls, given: Any) -> Any:
        if isinstance(given, Mapping) and str(given.get("penalty")) in _BY_EVIDENCE:
            return {**given, "rule": "evidence"} if given.get("rule") is None else given
        if isinstance(given, Mapping) and given.get("penalty") is None:
            rule = given.get("rule")
            if isinstance(rule, str) and rule in _DEFAULT_PENALTY:
                return {**given, "penalty": _DEFAULT_PENALTY[rule]}
        return given

    @model_validator(mode="after")
    def _check_keys(self) -> Self:
        if key := self.stray_key():
            taker = _RULE_TAKING["lambda_" if key == "lambda" else key]
            raise mistake(
                f'the rule "{self.rule}" takes no {key}; add "rule": "{taker}", or remove it',
                at=key,
            )
        for key, need in _NEEDED.items():
            if key not in self.idle_keys() and getattr(self, key) is None:
                raise mistake(f'the rule "{self.rule}" needs {need}', at=key.rstrip("_"))
        if clash := _CLASHES.get((self.penalty, self.rule)):
            raise mistake(clash[1], at=clash[0])
        return self
