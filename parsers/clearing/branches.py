"""A branch's impedance as a line of the DC power flow."""

from math import radians

from gridsettle.schemas.errors import GridsettleError

BASE_MVA = 100
DC_MODELS = ("matpower", "series")


def check_dc_model(dc_model: str) -> None:
    if dc_model not in DC_MODELS:
        raise GridsettleError(f'"{dc_model}" is not a DC model. Use {" or ".join(DC_MODELS)}.')


def susceptance_pu(dc_model: str, r: float, x: float, tap: float) -> float:
    """A tap of 0 marks a line that is no transformer."""
    return x / (r * r + x * x) if dc_model == "series" else 1 / (x * (tap or 1))


def shift_rad(dc_model: str, degrees: float) -> float:
    return 0 if dc_model == "series" else radians(degrees)
