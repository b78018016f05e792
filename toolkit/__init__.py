"""Derive, verify and optimise the long-run cost rate of a maintenance policy."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from costrate.errors import AccuracyError, CostrateError, DerivationError, InputError, VerificationError

# Names load on first use, so that a generated module never pays for importing SymPy.
_HOMES = {
    "AccuracyError": "errors",
    "CostrateError": "errors",
    "DerivationError": "errors",
    "InputError": "errors",
    "VerificationError": "errors",
}

__all__ = ["AccuracyError", "CostrateError", "DerivationError", "InputError", "VerificationError"]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'costrate' has no attribute {name!r}")
    return getattr(import_module(f"costrate.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
