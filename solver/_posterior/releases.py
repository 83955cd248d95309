"""What a posterior says of the rates over time, under an unknown release."""

from dataclasses import dataclass
from typing import Protocol

from solver._contract.arrays import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Releases:
    """Draws of the user's rates at `times`, which count from the start.

    `each` is (draws, sources, times), in the order of `Posterior.histories`. `together` is
    (draws, times), and also weighs up other numbers of sources. `hidden` is (sources, times): from
    0 to 1, how little the readings say of the rate then.
    """

    times: Floats
    each: Floats
    together: Floats
    hidden: Floats


class Course(Protocol):
    """The one history that all of a field follows."""

    @property
    def shape(self) -> Floats:
        """Its values at even times, with a mean of 1."""

    @property
    def draws(self) -> Floats:
        """Of that shape, as rows, times the factor by which the field's size answers each."""

    @property
    def price(self) -> float:
        """What its freedom costs in −2 log evidence."""

    @property
    def factors(self) -> Floats:
        """Quantiles of the factor by which its doubt multiplies a mean rate."""

    @property
    def releases(self) -> Releases:
        """Of the field's total."""
