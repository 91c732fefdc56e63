"""Panels that also hold exponentials too quick for their polynomials."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from numerics.data import TERMS, Panels

# An integrand's primitive on each of some panels, at a time after the start of each.
Primitive = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True, eq=False)
class TransientPanels(Panels):
    """On each panel the function is a polynomial plus Re Σ amplitudes·e^{rates·(time since the panel began)}."""

    rates: np.ndarray
    amplitudes: np.ndarray

    @property
    def polynomials(self) -> Panels:
        return Panels(self.edges, self.coefficients)

    def _elapsed(self, rows: np.ndarray, times: np.ndarray) -> np.ndarray:
        return np.asarray(np.clip(times, self.edges[rows], self.edges[rows + 1]) - self.edges[rows])

    def on(self, rows: np.ndarray, x: np.ndarray) -> np.ndarray:
        values, elapsed = super().on(rows, x), self._elapsed(rows, x)
        for rate, amplitudes in zip(self.rates, self.amplitudes.T, strict=True):
            values += (amplitudes[rows] * np.exp(rate * elapsed)).real
        return values

    def derivative(self) -> TransientPanels:
        return TransientPanels(self.edges, super().derivative().coefficients, self.rates, self.amplitudes * self.rates)

    def _running(self, primitive: Primitive, times: np.ndarray) -> np.ndarray:
        every = np.arange(len(self.amplitudes))
        rows = self.edges[1:-1].searchsorted(times.ravel(), "right")
        at_starts = primitive(every, self.edges[:-1])
        before = np.r_[0, np.cumsum(primitive(every, self.edges[1:]) - at_starts)]
        return np.asarray(before[rows] + (primitive(rows, times.ravel()) - at_starts[rows])).reshape(times.shape)

    def integral_against(self, other: Panels, times: np.ndarray) -> np.ndarray:
        """∫ (the exponentials alone)·other up to each time, by parts. The other has the same edges."""
        total = np.zeros(times.shape)
        for rate, amplitudes in zip(self.rates, self.amplitudes.T, strict=True):
            term = other.coefficients * (amplitudes / rate)[:, None]
            factor = term
            for _ in range(TERMS - 1):
                term = -Panels(self.edges, term).derivative().coefficients / rate
                factor = factor + term
            real, imaginary = Panels(self.edges, factor.real), Panels(self.edges, factor.imag)

            def primitive(
                rows: np.ndarray, at: np.ndarray, rate: complex = rate, parts: tuple[Panels, ...] = (real, imaginary)
            ) -> np.ndarray:
                polynomial = parts[0].on(rows, at) + 1j * parts[1].on(rows, at)
                return np.asarray((polynomial * np.exp(rate * self._elapsed(rows, at))).real)

            total += self._running(primitive, times)
        return total

    def integral_of_square(self, times: np.ndarray) -> np.ndarray:
        """∫ (the exponentials alone)² up to each time."""

        def primitive(rows: np.ndarray, at: np.ndarray) -> np.ndarray:
            amplitudes, elapsed = self.amplitudes[rows], self._elapsed(rows, at)[:, None]
            total = np.zeros(len(rows))
            for rate, amplitude in zip(self.rates, amplitudes.T, strict=True):
                for partner_rate, partner in ((rate, amplitude), (rate.conjugate(), amplitude.conj())):
                    exponent = (self.rates + partner_rate) * elapsed
                    mean = np.divide(np.expm1(exponent), exponent, np.ones_like(exponent), where=exponent != 0)
                    total += (partner * (amplitudes * elapsed * mean).sum(axis=1)).real / 2
            return total

        return self._running(primitive, times)
