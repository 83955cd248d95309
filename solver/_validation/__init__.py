"""From a decoded request to a problem that can be solved, or to errors that say why not."""

from solver._validation.request import validate

__all__ = ["validate"]
