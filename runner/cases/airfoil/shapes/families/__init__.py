"""The families of shapes. Each is one file here, which is found by itself, and one YAML file in conf/shape."""

from importlib import import_module
from pkgutil import iter_modules

from runner.cases.airfoil.shapes.family import FAMILIES

for module in iter_modules(__path__):
    import_module(f"{__name__}.{module.name}")

__all__ = ["FAMILIES"]
