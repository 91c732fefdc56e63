"""The exact motion of one mass, spring and dashpot at x = 0, struck and met by a pulse from the left."""

import mpmath
import numpy as np

mp = mpmath.MPContext()
mp.dps = 90


def exact(value):
    return mp.mpf(repr(float(value)))


class Ringing:
    """The pulse is a Gaussian or a triangle, and travels to the right."""

    def __init__(self, tension, density, mass, spring, damping, blow, pulse):
        self.z, self.c = mp.sqrt(exact(tension) * exact(density)), mp.sqrt(exact(tension) / exact(density))
        self.mass, self.spring, self.blow, self.pulse = exact(mass), exact(spring), exact(blow), pulse
        drag = exact(damping) + 2 * self.z
        root = mp.sqrt(mp.mpc(drag**2 - 4 * self.mass * self.spring))
        self.poles = [((side * root - drag) / (2 * self.mass), side / root) for side in (1, -1)]
        self.arrival, self.duration = -exact(pulse.centre) / self.c, exact(pulse.width) / self.c

    def _incident(self, s, order):
        y, height = (s - self.arrival) / self.duration, exact(self.pulse.height) / self.duration**order
        if self.pulse.shape == "gaussian":
            return height * mp.exp(-y * y) * (-2 * y) ** order
        return height * (abs(y) < 1) * (-mp.sign(y) if order else 1 - abs(y))

    def _driven(self, p, s):
        """∫ e^{p(s − τ)} F′(τ) dτ over the past."""
        y, q, height = (s - self.arrival) / self.duration, p * self.duration, exact(self.pulse.height)
        if self.pulse.shape == "gaussian":
            return self._incident(s, 0) + height * q * mp.sqrt(mp.pi) / 2 * mp.exp(q * y + q * q / 4) * mp.erfc(
                -y - q / 2
            )
        ramps = [(max(y - corner, 0), weight) for corner, weight in ((-1, 1), (0, -2), (1, 1))]
        return height * sum(weight * (mp.expm1(q * since) / q if q else since) for since, weight in ramps)

    def _node(self, s, order):
        if s < 0:
            return 0
        terms = (
            weight * p**order * (self.mass * self.blow * mp.exp(p * s) + 2 * self.z * self._driven(p, s))
            for p, weight in self.poles
        )
        return mp.re(sum(terms))

    def _at(self, x, t, order):
        value = self._node(t - abs(x) / self.c, order)
        if x < 0:
            value += self._incident(t - x / self.c, order) - self._incident(t + x / self.c, order)
        return float(value)

    def field(self, x, t, order=0):
        return np.array([[self._at(mp.mpf(float(p)), mp.mpf(float(s)), order) for p in x] for s in t])

    def energies(self, times):
        shape = mp.sqrt(mp.pi / 2) if self.pulse.shape == "gaussian" else 2
        initial = self.mass * self.blow**2 / 2 + self.z * exact(self.pulse.height) ** 2 / self.duration * shape
        states = [[self._node(mp.mpf(float(t)), order) for order in (0, 1)] for t in times]
        held = [float(self.spring * u**2 + self.mass * v**2) / 2 for u, v in states]
        return {"initial": float(initial), "structure": np.array(held)}
