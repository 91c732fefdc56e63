"""The exact motion of one scatterer or oscillator at x = 0, met by a pulse from the left."""

import mpmath
import numpy as np

mp = mpmath.MPContext()
mp.dps = 90


def exact(value):
    return mp.mpf(repr(float(value)))


class Ringing:
    """The pulse is a Gaussian or a triangle, and travels to the right. Only a scatterer may be struck."""

    def __init__(self, tension, density, mass, spring, damping, blow, pulse, hung=False):
        self.z, self.c = mp.sqrt(exact(tension) * exact(density)), mp.sqrt(exact(tension) / exact(density))
        self.mass, self.spring, self.blow, self.pulse = exact(mass), exact(spring), exact(blow), pulse
        m, k, b, z, self.hung = self.mass, self.spring, exact(damping), 2 * self.z, hung
        square, linear, constant = (m * (b + z), m * k + z * b, z * k) if hung else (m, b + z, k)
        root = mp.sqrt(mp.mpc(linear**2 - 4 * square * constant))
        # Poles and residues, for the string and for the mass.
        self.poles = self.inner = [((side * root - linear) / (2 * square), side / root) for side in (1, -1)]
        if hung:
            self.inner = [(0, 1 / z), *((p, w * (b * p + k) / p) for p, w in self.poles)]
            self.poles = [(0, 1 / z), *((p, w * (m * p * p + b * p + k) / p) for p, w in self.poles)]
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

    def _node(self, s, order, inner=False):
        poles = self.inner if inner else self.poles
        if s < 0:
            return 0
        terms = (
            weight * p**order * (self.mass * self.blow * mp.exp(p * s) + 2 * self.z * self._driven(p, s))
            for p, weight in poles
        )
        return mp.re(sum(terms) + order * 2 * self.z * sum(w for _, w in poles) * self._incident(s, 1))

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
        states = [[self._node(mp.mpf(float(t)), *key) for key in ((0, True), (1, True), (0, False))] for t in times]
        held = [float(self.spring * (q - u * self.hung) ** 2 + self.mass * v**2) / 2 for q, v, u in states]
        return {"initial": float(initial), "structure": np.array(held)}
