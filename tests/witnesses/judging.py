"""Setting gemsem's answers to a hostile request, and its estimates, against the truth."""

import time
import warnings
from dataclasses import dataclass

import numpy as np

import gemsem as gs

# An answer this far below the motion that came before it may be reported as not showing.
_SILENCE = {"u": 1e-10, "velocity": 1e-8, "coordinates": 1e-10}


@dataclass(frozen=True)
class Outcome:
    """A refusal has an infinite estimate. ``is_silent`` says that the error is not relative to the answer itself."""

    quantity: str
    error: float
    estimate: float
    is_silent: bool = False


def answers(request):
    """gemsem's solution, which may be None; each quantity that it gave, with its estimate; and the time taken."""
    start, found = time.perf_counter(), {}
    case, options = (
        (request.problem, request.initial, request.x, request.t),
        {"forces": request.forces, "strict": False},
    )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.AccuracyWarning)
        try:
            ours = gs.solve(*case, method=request.method, tolerance=request.tolerance, **options)
        except gs.AccuracyError:
            ours = None
        if ours is None or not ours.valid.any():
            return None, {"u": (None, np.inf)}, time.perf_counter() - start
        found["u"] = ours.u, ours.error_estimate
        found["velocity"] = ours.velocity, ours.velocity_error_estimate
        if ours.coordinates:
            found["coordinates"] = ours.coordinates, ours.coordinates_error_estimate
        try:
            if ours.energy:
                found["energy"] = ours.energy, ours.energy.error_estimate
        except gs.AccuracyError:
            found["energy"] = None, np.inf
    return ours, found, time.perf_counter() - start


def _relative(quantity, ours, truth, earlier_size):
    error, peak = np.abs(ours - truth).max(), np.abs(truth).max()
    if error > 1e-10 * peak and peak <= _SILENCE[quantity] * (size := earlier_size()):
        return error / (size or 1), True
    return error / (peak or 1), False


def _field_error(request, solution, quantity, ours):
    order, valid, history = int(quantity == "velocity"), solution.valid, np.linspace(0.013, 1, 12) * request.t.max()
    truth = request.truth.field(request.x, request.t, order)
    if np.abs(truth[valid]).max() < 1e-2 * np.abs(truth).max():
        # Where little is left in its region, the SEM says that it measures against the whole output.
        ours, valid = np.where(valid, ours, truth), ...

    def earlier_size():
        return max(
            request.speed if order else request.size, np.abs(request.truth.field(request.x, history, order)).max()
        )

    return _relative(quantity, ours[valid], truth[valid], earlier_size)


def _coordinates_error(request, ours):
    history = np.linspace(0, 1, 12) * request.t.max()

    def error_in(name, truth):
        def earlier_size():
            return max(request.size, np.abs(request.truth.coordinates(history)[name]).max())

        return _relative("coordinates", ours[name], truth, earlier_size)

    return max(error_in(name, truth) for name, truth in request.truth.coordinates(request.t).items())


def _energy_error(exact, ours):
    error = max(np.abs(getattr(ours, name) - value).max() for name, value in exact.items())
    return error / (exact["initial"] + np.abs(exact.get("work", 0)).max() or 1)


def judged(request, solution, found):
    """An outcome for each quantity that was refused, or whose truth is known."""
    for quantity, (ours, estimate) in found.items():
        if estimate == np.inf:
            yield Outcome(quantity, 0.0, estimate)
        elif quantity == "energy":
            if exact := request.truth.energies(request.t):
                yield Outcome(quantity, _energy_error(exact, ours), estimate)
        elif quantity == "coordinates":
            if hasattr(request.truth, "coordinates"):
                error, is_silent = _coordinates_error(request, ours)
                yield Outcome(quantity, error, estimate, is_silent)
        else:
            error, is_silent = _field_error(request, solution, quantity, ours)
            yield Outcome(quantity, error, estimate, is_silent)


def outcomes(request):
    solution, found, _ = answers(request)
    return list(judged(request, solution, found))
