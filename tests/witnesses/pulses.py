"""Pulses as a user types them, with their slopes and integrals in closed form."""

from dataclasses import dataclass

import numpy as np
from scipy.special import erf


def long(value):
    """A float as the decimal that it prints as, in extended precision."""
    return np.longdouble(repr(float(value)))


def _inside(y):
    return 1.0 * (np.abs(y) < 1)


def _clipped(y):
    return np.clip(y, -1, 1)


def _sech(y):
    return 1 / np.cosh(np.clip(y, -300, 300))


# The text in y; the value, slope and integral; and the distance beyond which it is negligible.
SHAPES = {
    "gaussian": (
        "exp(-y^2)",
        lambda y: np.exp(-(y**2)),
        lambda y: -2 * y * np.exp(-(y**2)),
        lambda y: np.sqrt(np.pi) / 2 * erf(y),
        8,
    ),
    "sech": ("sech(y)^2", lambda y: _sech(y) ** 2, lambda y: -2 * _sech(y) ** 2 * np.tanh(y), np.tanh, 30),
    "packet": (
        "(9*cos(9*y) - 2*y*sin(9*y))*exp(-y^2)/9",
        lambda y: (9 * np.cos(9 * y) - 2 * y * np.sin(9 * y)) * np.exp(-(y**2)) / 9,
        lambda y: ((4 * y**2 - 83) * np.sin(9 * y) - 36 * y * np.cos(9 * y)) * np.exp(-(y**2)) / 9,
        lambda y: np.sin(9 * y) * np.exp(-(y**2)) / 9,
        8,
    ),
    "triangle": (
        "max(0, 1 - abs(y))",
        lambda y: 1 - np.abs(_clipped(y)),
        lambda y: -np.sign(y) * _inside(y),
        lambda y: _clipped(y) * (1 - np.abs(_clipped(y)) / 2),
        1,
    ),
    "bump": (
        "(abs(y) < 1)*(1 - y^2)^2",
        lambda y: (1 - _clipped(y) ** 2) ** 2,
        lambda y: -4 * _clipped(y) * (1 - _clipped(y) ** 2),
        lambda y: _clipped(y) - 2 * _clipped(y) ** 3 / 3 + _clipped(y) ** 5 / 5,
        1,
    ),
    "cusp": (
        "exp(-2*abs(y))",
        lambda y: np.exp(-2 * np.abs(y)),
        lambda y: -2 * np.sign(y) * np.exp(-2 * np.abs(y)),
        lambda y: -np.sign(y) * np.expm1(-2 * np.abs(y)) / 2,
        30,
    ),
    "box": ("(-1 < y < 1)", _inside, np.zeros_like, _clipped, 1),
}
SMOOTH = ("gaussian", "sech", "packet")


@dataclass(frozen=True)
class Pulse:
    shape: str
    centre: float
    width: float
    height: float

    @property
    def text(self):
        return f"({self.height!r})*" + SHAPES[self.shape][0].replace("y", f"((x - ({self.centre!r}))/{self.width!r})")

    @property
    def reach(self):
        return SHAPES[self.shape][4] * self.width

    @property
    def knots(self):
        """Points between which Gauss's rule is exact."""
        reach = SHAPES[self.shape][4]
        return long(self.centre) + long(self.width) * np.linspace(-reach, reach, 4 * reach + 1)

    def __call__(self, x, order=0):
        """The value, the slope for order 1, or an integral for order −1."""
        y = np.asarray((x - long(self.centre)) / long(self.width), dtype=float)
        return self.height * SHAPES[self.shape][{0: 1, 1: 2, -1: 3}[order]](y) / self.width**order


def total(pulses, x, order=0):
    return sum((pulse(x, order) for pulse in pulses), np.zeros(np.shape(x)))


def text(pulses):
    return " + ".join(pulse.text for pulse in pulses) or "0"
