"""Hypertag as a template engine of Django."""

from .backend import Hypertag

__all__ = ["Hypertag"]
