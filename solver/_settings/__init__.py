"""The options, declared once for JSON, files, the command line and Python."""

from solver._settings.domain import Box, Domain, Mesh, Polygon
from solver._settings.physics import Boundary, Equation
from solver._settings.regularization import Regularization
from solver._settings.request import Discretization, Grid, Settings, Units
from solver._settings.values import (
    DiffusivitySpec,
    FieldSpec,
    PerAxis,
    ProfileSpec,
    Samples,
    TimeSamples,
)

__all__ = [
    "Boundary",
    "Box",
    "DiffusivitySpec",
    "Discretization",
    "Domain",
    "Equation",
    "FieldSpec",
    "Grid",
    "Mesh",
    "PerAxis",
    "Polygon",
    "ProfileSpec",
    "Regularization",
    "Samples",
    "Settings",
    "TimeSamples",
    "Units",
]
