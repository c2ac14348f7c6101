"""Blueprints: makers' JSON files that say how a sensor's payload becomes named values."""

from .blueprint import Blueprint, Reading
from .blueprint_file import load_blueprint
from .folder import BlueprintFolder

__all__ = ["Blueprint", "BlueprintFolder", "Reading", "load_blueprint"]
