"""A uniform string with two closed ends, by the method of images."""

import numpy as np

from .pulses import long, total


class Images:
    def __init__(self, problem, anchored, f, g, forces):
        self.length, tension, density = (long(v) for v in (problem.right.at, problem.tension, problem.density))
        self.speed, self.impedance = np.sqrt(tension / density), float(np.sqrt(tension * density))
        self.left, self.right = (-1 if held else 1 for held in anchored)
        self.f, self.g, self.forces = f, g, forces

    def _extended(self, pulses, y, order):
        """The data reflected in both ends: its slope, its value, or its integral from 0."""
        length, signs = self.length, np.array([1, self.right, self.right * self.left, self.left])
        turns, y = np.divmod(y, 4 * length)
        part, within = np.divmod(y, length)
        part = part.astype(int)
        way = 1 - 2 * (part % 2)
        values = total(pulses, np.where(way > 0, within, length - within), order)
        if order >= 0:
            return signs[part] * way**order * values
        start, stop = total(pulses, np.array([0, length]), -1)
        before = np.r_[0, np.cumsum(signs)] * (stop - start)
        return turns * before[4] + before[part] + signs[part] * np.where(way > 0, values - start, stop - values)

    def field(self, x, t, order=0):
        x, t = np.array([long(v) for v in x]), np.array([long(v) for v in t])[:, None]
        u = 0
        for way in (1, -1):
            y = x + way * self.speed * t
            pushed = way * self._extended(self.g, y, order - 1) / self.speed
            u = u + (way * self.speed) ** order * (self._extended(self.f, y, order) + pushed) / 2
        for at, pulse in self.forces:
            reach = int(t.max() * self.speed / self.length / 2) + 2
            for n in range(-reach, reach + 1):
                for image, sign in ((long(at), 1), (-long(at), self.left)):
                    since = t - np.abs(x - image - 2 * n * self.length) / self.speed
                    heard = pulse(since) if order else pulse(since, -1) - pulse(long(0), -1)
                    u = u + sign * (self.left * self.right) ** abs(n) * heard * (since > 0) / (2 * self.impedance)
        return u.astype(float)

    def energies(self, times):
        return None
