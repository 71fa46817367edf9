"""The robust first term: a clean plate times row light times column light."""

from .scene import Scene, fit_scene

__all__ = ["Scene", "fit_scene"]
