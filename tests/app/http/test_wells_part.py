"""The form part `wells`, and what reading a workbook may cost a service."""

import json

import pytest

from tests.app.http.conftest import problem
