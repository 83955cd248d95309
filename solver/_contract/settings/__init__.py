"""The options, declared once for JSON, files, the command line and Python."""

from solver._contract.settings.areas import Area, Zone
from solver._contract.settings.domain import Box, Domain, Mesh, Polygon
from solver._contract.settings.models import Groundwater, Heat, Model, Plume
from solver._contract.settings.outlook import Forecast, NextSensors
from solver._contract.settings.physics import Boundary, Equation
from solver._contract.settings.properties import Between, FormulaWithUnit, Property, SamplesWithUnit
from solver._contract.settings.regularization import Regularization
from solver._contract.settings.request import Discretization, Grid, Noise, Settings, Units
from solver._contract.settings.values import (
    DiffusivitySpec,
    FieldSpec,
    PerAxis,
    ProfileSpec,
    Samples,
    Tensor,
    TimeSamples,
)

__all__ = [
    "Area",
    "Between",
    "Boundary",
    "Box",
    "DiffusivitySpec",
    "Discretization",
    "Domain",
    "Equation",
    "FieldSpec",
    "Forecast",
    "FormulaWithUnit",
    "Grid",
    "Groundwater",
    "Heat",
    "Mesh",
    "Model",
    "NextSensors",
    "Noise",
    "PerAxis",
    "Plume",
    "Polygon",
    "ProfileSpec",
    "Property",
    "Regularization",
    "Samples",
    "SamplesWithUnit",
    "Settings",
    "Tensor",
    "TimeSamples",
    "Units",
    "Zone",
]
