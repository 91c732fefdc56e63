"""Random requests that are meant to hurt, each with an answer found another way."""

import re
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import gemsem as gs

from .images import Images
from .pulses import SHAPES, SMOOTH, Pulse, text
from .rays import Rays
from .ringing import Ringing


@dataclass(frozen=True)
class Request:
    """``size`` and ``speed`` are those of the data. With no ``truth``, the standard method stands in."""

    problem: Any
    initial: Any
    x: np.ndarray
    t: np.ndarray
    truth: Any
    size: float
    speed: float
    method: str = "auto"
    tolerance: float = 1e-8
    forces: tuple = ()


def short(value, digits=4):
    return float(f"{value:.{digits}g}")


class Draw:
    """Units of length, time and mass, each over twelve decades, and values in them."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.metre, self.second, self.kilogram, self.height = 10.0 ** (self.rng.integers(-6, 7, 4) * self.chance(0.7))
        self.tension = short(self.size(0.5, 2) * self.kilogram * self.metre / self.second**2)
        self.density = short(self.size(0.5, 2) * self.kilogram / self.metre)
        # How far apart the scales of the data and the window may lie.
        self.range = 1e6
        self.speed = (self.tension / self.density) ** 0.5

    def chance(self, p):
        return bool(self.rng.random() < p)

    def one_of(self, options):
        return options[self.rng.integers(len(options))]

    def size(self, low, high):
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def pulse(self, shapes, centre, width, height=1):
        height = short(height * self.height * self.size(0.3, 3) * self.one_of((1, -1)))
        return Pulse(self.one_of(shapes), short(centre * self.metre, 12), short(width * self.metre), height)

    def some(self, low, high, count):
        return np.sort(self.rng.uniform(low, high, count))


def _formulas(f, g):
    return gs.Initial(gs.formula(text(f)), gs.formula(text(g)))


def _scales(draw, f, g):
    sizes = [abs(p.height) for p in f] + [abs(p.height) * p.width / draw.speed for p in g]
    return max(sizes), max(size * draw.speed / p.width for size, p in zip(sizes, (*f, *g), strict=True))


def _pulses(draw, shapes, centre, width):
    """A displacement, a velocity or both, sometimes with a narrow second pulse where nobody would look."""
    kind = draw.one_of(("f", "f", "g", "fg"))
    f = [draw.pulse(shapes, centre, width)] * ("f" in kind)
    g = [draw.pulse(shapes, centre + 0.3 * width, width, draw.speed / (width * draw.metre))] * ("g" in kind)
    if f and draw.chance(0.3):
        f.append(draw.pulse(shapes, centre - draw.size(1, 50), width * draw.size(draw.range**-0.5, 1)))
    return f, g


def among_dashpots(draw, shapes):
    """Data that lies across the elements, or far from them, and sometimes a window that sees only its tail."""
    count, far = draw.one_of((1, 1, 2, 3)), draw.size(10, draw.range) * draw.chance(0.3)
    impedance = (draw.tension * draw.density) ** 0.5
    densities = [draw.density] + [short(draw.density * draw.size(0.1, 10) ** draw.chance(0.5)) for _ in range(count)]
    tensions = [draw.tension] + [short(draw.tension * draw.size(0.1, 10) ** draw.chance(0.5)) for _ in range(count)]
    dampings = [
        short(impedance * draw.size(1e-6, 1e6) ** draw.one_of((0.1, 1))) * (draw.chance(0.7) or n in (0, count - 1))
        for n in range(count)
    ]
    gaps = [
        draw.size(1, 1.5) * (t / d) ** 0.5 / draw.speed for t, d in zip(tensions[1:-1], densities[1:-1], strict=True)
    ]
    at = [short(p * draw.metre) for p in np.cumsum([0, *gaps])]
    end = draw.one_of((None, None, gs.Anchor, gs.FreeEnd))
    problem = gs.Problem(
        scatterers=[gs.Scatterer(p, damping=b) for p, b in zip(at, dampings, strict=True)],
        layers=[gs.Layer(*values) for values in zip(at, [*at[1:], np.inf], densities[1:], tensions[1:], strict=True)][
            : count - bool(end)
        ],
        right=end and end(at[-1]),
        tension=draw.tension,
        density=draw.density,
    )
    if end:
        densities[-1], dampings[-1] = 0, np.inf if end is gs.Anchor else dampings[-1]
    width = draw.size(0.01, 0.05 if far and count > 1 else 1)
    centre = -far - 2 if far else draw.rng.uniform(-3, sum(gaps) - width * bool(end))
    f, g = _pulses(draw, shapes, centre, width)
    high = at[-1] + 3 * draw.metre * (not end)
    x, t = draw.some(-6 * draw.metre, high, 25), far + np.r_[0, draw.some(0, 6, 4)]
    # Points on each pulse as it sets out.
    t = np.r_[0.3 * width, t] * draw.metre / draw.speed
    x = np.r_[x, [min(p.centre + 0.4321 * p.width, x[-1]) for p in (*f, *g)]]
    if draw.chance(0.2):
        first = (f or g)[0]
        x = np.array([first.centre - first.width * draw.rng.uniform(2, 5)])
        t = draw.some(0, first.width / draw.speed, 2)
    return Request(problem, _formulas(f, g), x, t, Rays(at, dampings, tensions, densities, f, g), *_scales(draw, f, g))


def one_resonator(draw, shapes):
    """A mass, a spring and a dashpot, each of any size, watched soon after a blow and long after."""
    impedance, time = (draw.tension * draw.density) ** 0.5, draw.metre / draw.speed
    spread = draw.one_of((0.2, 0.5, 1))
    mass, spring, damping = (short(impedance * time**n * draw.size(1e-6, 1e6) ** spread) for n in (1, -1, 0))
    hung = draw.chance(0.5)
    spring, damping = spring * (hung or draw.chance(0.8)), damping * draw.chance(0.5)
    pulse = draw.pulse([s for s in shapes if s in ("gaussian", "triangle")], -9 - draw.size(1, 100), 1)
    blow = short(pulse.height / time) * (draw.chance(0.4) and "triangle" in shapes and not hung)
    problem = gs.Problem(
        scatterers=[(gs.Oscillator if hung else gs.Scatterer)(0, mass, spring, damping)],
        tension=draw.tension,
        density=draw.density,
    )
    initial = gs.Initial(gs.formula(pulse.text), "rightward", impulses={0: blow})
    arrival = -pulse.centre / draw.speed
    t = np.r_[0.1 * time, arrival + draw.some(-2, 6, 3) * time, arrival + draw.size(10, draw.range) ** spread * time]
    x = np.r_[draw.some(-6, 6, 6) * draw.metre, 0]
    truth = Ringing(draw.tension, draw.density, mass, spring, damping, blow, pulse, hung)
    ringing = abs(pulse.height) * (spring / mass) ** 0.5
    return Request(problem, initial, x, t, truth, abs(pulse.height), max(abs(pulse.height) / time, ringing))


def random_element(rng, at, value):
    """Inerters, dashpots and springs between the ground, the string and two coordinates, which may have no mass."""
    links = ["u", "p", "q", "u - p", "p - q", "u - q", "2*p + q - u"]

    def energy(power, suffix, needed=()):
        chosen = [*needed, *(link for link in links if rng.random() < 0.25)]
        chosen = [re.sub("([upq])", rf"\1{suffix}", link) for link in chosen]
        return " + ".join(f"{value(power)!r}*({link})^2/2" for link in chosen) or 0

    return gs.Element(at, ["p", "q"], energy(1, "_t"), energy(-1, "", ["u - p", "p - q"]), energy(0, "_t"))


def any_chain(draw, shapes):
    """Up to five elements of any kind and size, with the data anywhere among them."""
    impedance, time = (draw.tension * draw.density) ** 0.5, draw.metre / draw.speed
    spread, lossless = draw.one_of((0.15, 0.15, 0.5, 1)), draw.chance(0.5)
    here, scatterers, layers = 0.0, [], []

    def value(power, chance):
        return short(impedance * time**power * draw.size(1e-6, 1e6) ** spread) * draw.chance(chance)

    for _ in range(draw.one_of((2, 3, 4, 5))):
        start, here = short(here * draw.metre), here + draw.size(0.3, 1.5)
        if draw.chance(0.3):
            medium = (short(plain * draw.size(0.2, 5)) for plain in (draw.density, draw.tension))
            layers.append(gs.Layer(start, short(here * draw.metre), *medium))
        elif draw.chance(0.3):
            scatterers.append(gs.Oscillator(start, value(1, 1), value(-1, 1), value(0, 0.6 * (not lossless))))
        elif draw.chance(0.4):
            scatterers.append(random_element(draw.rng, start, lambda power: value(power, power != 0 or not lossless)))
        else:
            scatterers.append(gs.Scatterer(start, value(1, 0.8), value(-1, 0.5), value(0, 0.6 * (not lossless))))
    end = draw.one_of((None, None, gs.Anchor, gs.FreeEnd))
    problem = gs.Problem(
        scatterers=scatterers,
        layers=layers,
        right=end and end(short(here * draw.metre)),
        tension=draw.tension,
        density=draw.density,
    )
    f, g = _pulses(draw, shapes, draw.rng.uniform(-8, here - 1), draw.size(0.2, 1))
    x, t = draw.some(-8, 0.99 * here, 25) * draw.metre, draw.some(0, 15, 4) * time
    return Request(problem, _formulas(f, g), x, t, None, *_scales(draw, f, g))


def _signal(draw, shapes, time):
    """A force that would move a bare string by about the usual height."""
    pulse = draw.pulse(shapes, 1, 1)
    size = short(abs(pulse.height) * (draw.tension * draw.density) ** 0.5 / time)
    return Pulse(pulse.shape, short(draw.rng.uniform(0, 5) * time, 12), short(draw.size(0.2, 1) * time), size)


def _as_force(at, pulse):
    return gs.Force(at, gs.formula(pulse.text).subs(gs.x, gs.t))


def closed_and_bare(draw, shapes):
    """Data and a force on a uniform string with any two closed ends, for up to a thousand periods."""
    time, length = draw.metre / draw.speed, short(draw.size(2, 6) * draw.metre)
    ends = [draw.one_of((gs.Anchor, gs.FreeEnd)) for _ in range(2)]
    problem = gs.Problem(left=ends[0](0), right=ends[1](length), tension=draw.tension, density=draw.density)
    f, g = _pulses(draw, shapes, draw.rng.uniform(0, length / draw.metre), draw.size(0.1, 1))
    driven = [(short(draw.rng.uniform(0, 0.99) * length), _signal(draw, shapes, time))] * draw.chance(0.5)
    x, t = draw.some(0, length, 15), draw.some(0, 20 if driven else draw.size(10, draw.range / 100 + 20), 4) * time
    truth = Images(problem, [end is gs.Anchor for end in ends], f, g, driven)
    return Request(
        problem, _formulas(f, g), x, t, truth, *_scales(draw, f, g), forces=tuple(_as_force(*d) for d in driven)
    )


def driven_or_closed_chain(draw, shapes):
    request, time = any_chain(draw, shapes), draw.metre / draw.speed
    problem, closed = request.problem, draw.chance(0.6)
    if closed:
        ends = draw.one_of((gs.Anchor, gs.FreeEnd))(short(-8.1 * draw.metre)), gs.FreeEnd(short(9 * draw.metre))
        problem = replace(problem, left=ends[0], right=problem.right or ends[1])
    places = [part.at for part in problem.scatterers] + [short(-draw.size(0.5, 7) * draw.metre)]
    pulse = _signal(draw, shapes, time)
    force = _as_force(draw.one_of(places), pulse)
    if draw.chance(0.4):
        force = gs.Force(
            force.at, gs.formula(f"{pulse.height!r}*{draw.one_of(('sin', 'cos'))}({short(1 / pulse.width)!r}*t)")
        )
    return replace(request, problem=problem, forces=(force,) * (not closed or draw.chance(0.5)))


OPEN_FAMILIES = (among_dashpots, one_resonator, among_dashpots, any_chain)
# Seeds from this one on draw closed strings and forces.
FIRST_CLOSED = 2000
CLOSED_FAMILIES = (closed_and_bare, closed_and_bare, driven_or_closed_chain)


def family_of(seed):
    families = OPEN_FAMILIES if seed < FIRST_CLOSED else CLOSED_FAMILIES
    return families[seed % len(families)]


def hostile_request(seed):
    draw, family = Draw(seed), family_of(seed)
    # With no closed form, only the expansions are independent of the standard method.
    methods = ("resolvent", "resolvent", "gem", "sem") + ("auto", "auto", "auto", "standard") * (
        family not in (any_chain, driven_or_closed_chain)
    )
    method = draw.one_of(methods)
    if method not in ("auto", "standard") and draw.chance(0.9):
        draw.range = 100
    request = family(draw, SMOOTH if method not in ("auto", "standard") and draw.chance(0.7) else tuple(SHAPES))
    is_closed = request.problem.left and request.problem.right
    if (method == "gem" and (_lossy(request.problem) or is_closed)) or (method in ("gem", "sem") and request.forces):
        method = "resolvent"
    return replace(request, method=method, tolerance=10.0 ** -draw.one_of(range(3, 11)))


def _lossy(problem):
    return not all(element._law.lossless for element in problem.scatterers)


class _Standard:
    """The standard method at its best, with ``doubts`` for how far even that may be out."""

    def __init__(self, request):
        case = request.problem, request.initial, request.x, request.t
        self.best = gs.solve(*case, forces=request.forces, method="standard", tolerance=1e-12, strict=False)

    def field(self, x, t, order=0):
        return self.best.velocity if order else self.best.u

    def energies(self, times):
        return {
            name: value for name, value in vars(self.best.energy).items() if name not in ("error_estimate", "trapped")
        }

    def doubt(self, quantity):
        if quantity == "energy":
            return self.best.energy.error_estimate
        return self.best.error_estimate if quantity == "u" else self.best.velocity_error_estimate


def _field_error(ours, truth, valid, size, silence):
    """Where little or no motion shows, gemsem measures the error against something larger, and so do we."""
    peak, whole = np.abs(truth[valid]).max(), np.abs(truth).max()
    yardstick = size if whole < 3 * silence * size else whole if peak < 1e-2 * whole else peak
    return np.abs(ours - truth)[valid].max() / yardstick


def outcomes(request):
    """For u, the velocity and the energy in turn: (name, error, estimate). A refusal has an infinite estimate."""
    case = request.problem, request.initial, request.x, request.t
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", gs.AccuracyWarning)
        quantity = "u"
        try:
            ours = gs.solve(
                *case, forces=request.forces, method=request.method, tolerance=request.tolerance, strict=False
            )
            if not ours.valid.any():
                raise gs.AccuracyError("the SEM holds nowhere")
            truth = request.truth or _Standard(request)
            doubt = getattr(truth, "doubt", lambda quantity: 0)
            error = _field_error(ours.u, truth.field(request.x, request.t), ours.valid, request.size, 1e-10)
            yield quantity, error - doubt(quantity), ours.error_estimate
            quantity = "velocity"
            error = _field_error(ours.velocity, truth.field(request.x, request.t, 1), ours.valid, request.speed, 1e-8)
            yield quantity, error - doubt(quantity), ours.velocity_error_estimate
            quantity = "energy"
            if ours.energy and (exact := truth.energies(request.t)):
                error = max(np.abs(getattr(ours.energy, name) - value).max() for name, value in exact.items())
                yield (
                    quantity,
                    error / (exact["initial"] + np.abs(exact.get("work", 0)).max()) - doubt(quantity),
                    ours.energy.error_estimate,
                )
        except gs.AccuracyError:
            yield quantity, 0.0, np.inf
