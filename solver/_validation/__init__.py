"""From a decoded request to a problem that can be solved, or to errors that say why not."""

from solver._validation.request import validate
from solver._validation.settings import ARRAYS, read_settings

__all__ = ["ARRAYS", "read_settings", "validate"]
