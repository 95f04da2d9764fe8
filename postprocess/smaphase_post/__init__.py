"""Reads the results of smaphase, and makes reports and figures from them."""
from .fields import Fields, Plane, Section
from .formats import ResultError
from .regions import Region
from .run import Run

__version__ = "1.2.0"
__all__ = ["Fields", "Plane", "Region", "ResultError", "Run", "Section"]
