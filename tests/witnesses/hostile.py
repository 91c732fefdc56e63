"""Random requests that are meant to hurt, each with an answer found another way."""

import math
import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp

import gemsem as gs

from .images import Images
from .pulses import SHAPES, SMOOTH, Pulse, text
from .rays import Rays
from .residues import SMOOTH_WINDOWS, WINDOWS, Drive, Residues, Window, exact
from .ringing import Ringing


@dataclass(frozen=True)
class Request:
    """``size`` and ``speed`` are those of the data on the string. ``truth`` shares no code with gemsem."""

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
        kind = Window if set(shapes) <= WINDOWS.keys() else Pulse
        return kind(self.one_of(shapes), short(centre * self.metre, 12), short(width * self.metre), height)

    @property
    def time(self):
        return self.metre / self.speed

    def unit(self, power):
        """The natural size of a mass (1), a dashpot (0) or a spring (−1)."""
        return (self.tension * self.density) ** 0.5 * self.time**power

    def some(self, low, high, count):
        return np.sort(self.rng.uniform(low, high, count))


def _formulas(f, g, starts=None):
    return gs.Initial(gs.formula(text(f)), gs.formula(text(g)), coordinates=starts or {})


def _scales(draw, f, g):
    sizes = [abs(p.height) for p in f] + [abs(p.height) * p.width / draw.speed for p in g]
    speeds = [size * draw.speed / p.width for size, p in zip(sizes, (*f, *g), strict=True)]
    return max(sizes, default=0), max(speeds, default=0)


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


# A parameter that every problem here gives the value 0.
NOUGHT = sp.Symbol("nought", nonnegative=True)


def _wide(draw, at, lossless):
    """Values that span fifteen decades, about a middle that may itself be far from the natural size."""
    middle = draw.one_of((1, 1, 1e-7, 1e7))

    def value(power):
        if lossless and not power:
            return 0
        return short(draw.unit(power) * draw.one_of((1, middle * draw.size(10**-7.5, 10**7.5))))

    if draw.chance(0.5):
        return [random_element(draw.rng, at, value)]
    return [draw.one_of((gs.Scatterer, gs.Oscillator))(at, value(1), value(-1), value(0) * draw.chance(0.5))]


def _singular(draw, at, lossless):
    """Each energy is one square of a difference, and may have a far smaller one beside it."""

    def energy(power, suffix, link):
        big = short(draw.unit(power) * draw.size(0.3, 3) * draw.one_of((1, 1, 1e6, 1e12, 1e15)) ** (power < 0))
        small = short(big * draw.one_of((0, 0, 1e-8, 1e-12, 1e-15, 1e-20)))
        return re.sub("([uq])", rf"\1{suffix}", f"{big!r}*({link})^2/2 + {small!r}*{draw.one_of('uq')}^2/2")

    links = ("q - u", "q - u", "q", "3*q - u")
    kinetic = energy(1, "_t", draw.one_of(links))
    potential = energy(-1, "", draw.one_of(links)) if draw.chance(0.8) else 0
    dissipation = energy(0, "_t", draw.one_of(links)) if not lossless and draw.chance(0.5) else 0
    return [gs.Element(at, ["q"], kinetic, potential, dissipation)]


def _alike(draw, at, lossless):
    """Oscillators that are equal, or equal to some digits."""
    mass, spring = (exact(short(draw.unit(power) * draw.size(0.3, 3))) for power in (1, -1))
    damping = 0 if lossless else short(draw.unit(0) * draw.size(1e-9, 1))
    step = draw.one_of((0, 0, *(sp.Rational(1, 10**n) for n in (3, 5, 7, 9, 12, 15))))
    return [gs.Oscillator(at, mass, spring * (1 + n * step), damping) for n in range(draw.one_of((2, 2, 3, 4)))]


def _with_noughts(draw, at, lossless):
    values = [short(draw.unit(power) * draw.size(0.3, 3)) for power in (1, -1, 0)]
    values = [NOUGHT if draw.chance(0.4) else value for value in values]
    return [draw.one_of((gs.Scatterer, gs.Oscillator))(at, *values[:2], NOUGHT if lossless else values[2])]


AWKWARD = (_wide, _wide, _singular, _singular, _alike, _with_noughts)


def _starts(draw, problem):
    """Displacements and velocities for some of the coordinates that can take them."""
    starts = {}
    for node in Residues(problem, 0).nodes:
        for n, name in enumerate(node.names[1:], 1):
            place, speed = (short(draw.height * draw.one_of((0, 1, -1, draw.size(0.3, 3)))) for _ in range(2))
            can_stay, can_move = bool(node.inertia[n, n] + node.friction[n, n]), bool(node.inertia[n, n])
            starts[name.name] = place * can_stay, short(speed / draw.time) * can_move
    return starts


def _drive(draw, windows):
    """A pulse, a steady shaking, or a force that grows."""
    if draw.chance(0.3):
        return _signal(draw, windows, draw.time)
    height, rate = short(draw.height * draw.unit(-1)), short(draw.size(0.3, 5) / draw.time)
    return draw.one_of(
        (
            Drive(height, frequency=rate, is_sine=True),
            Drive(height, frequency=rate),
            Drive(height, growth=short(3 * rate)),
            Drive(height, growth=rate, frequency=short(2 * rate), is_sine=True),
            Drive(short(height / draw.time**9), power=9),
        )
    )


def _by_residues(draw, problem, x, t, f=(), g=(), driven=(), starts=None):
    truth, forces = Residues(problem, t.max(), f, g, driven, starts), tuple(_as_force(*pair) for pair in driven)
    return Request(problem, _formulas(f, g, starts), x, t, truth, *_scales(draw, f, g), forces=forces)


def _windows(shapes):
    return SMOOTH_WINDOWS if shapes == SMOOTH else tuple(WINDOWS)


def lone_element(draw, shapes):
    """One awkward element, on an open string or at an end, which is released, met by a pulse or driven."""
    end, windows = draw.one_of((None, None, None, gs.Anchor, gs.FreeEnd)), _windows(shapes)
    problem = gs.Problem(
        scatterers=draw.one_of(AWKWARD)(draw, 0, draw.chance(0.5)),
        right=end and end(0),
        tension=draw.tension,
        density=draw.density,
        parameters={NOUGHT: 0},
    )
    starts = _starts(draw, problem) if draw.chance(0.4) else {}
    driven = [(0, _drive(draw, windows))] if draw.chance(0.5) and end is not gs.Anchor else []
    f = g = ()
    if draw.chance(0.3) or not (driven or any(map(any, starts.values()))):
        f, g = _pulses(draw, windows, draw.rng.uniform(-5, -0.5), draw.size(0.2, 1))
    x, t = np.r_[draw.some(-6, 0 if end else 6, 7), 0], draw.some(0, 9, 4)
    if draw.chance(0.3):
        # One point, which hears only the first part of a force.
        x, t = -t[-1:] * draw.rng.uniform(0, 0.95), t[-1:]
    return _by_residues(draw, problem, x * draw.metre, t * draw.time, f, g, driven, starts)


def _chain(draw, ends):
    """Up to four elements of any kind and size. Also gives where they stop, and a time with few enough rays."""
    spread, lossless = draw.one_of((0.15, 0.15, 0.5, 1)), draw.chance(0.5)
    here, scatterers, layers, delays = 0.0, [], [], []

    def value(power, chance):
        return short(draw.unit(power) * draw.size(1e-6, 1e6) ** spread) * draw.chance(chance)

    for _ in range(draw.one_of((2, 2, 3, 4))):
        start, length = short(here * draw.metre), draw.size(0.5, 1.5)
        here, slowness = here + length, 1
        if draw.chance(0.25):
            density, tension = (draw.size(0.3, 3) for _ in range(2))
            medium, slowness = (
                (short(density * draw.density), short(tension * draw.tension)),
                (density / tension) ** 0.5,
            )
            layers.append(gs.Layer(start, short(here * draw.metre), *medium))
        elif scatterers and draw.chance(0.2):
            scatterers.append(replace(scatterers[-1], at=start))
        elif draw.chance(0.25):
            scatterers += draw.one_of(AWKWARD)(draw, start, lossless)
        elif draw.chance(0.3):
            scatterers.append(gs.Oscillator(start, value(1, 1), value(-1, 1), value(0, 0.6 * (not lossless))))
        elif draw.chance(0.4):
            scatterers.append(random_element(draw.rng, start, lambda power: value(power, power != 0 or not lossless)))
        else:
            scatterers.append(gs.Scatterer(start, value(1, 0.8), value(-1, 0.5), value(0, 0.6 * (not lossless))))
        delays.append(length * slowness)
    left, right = (draw.one_of(kinds) for kinds in ends)
    problem = gs.Problem(
        scatterers=scatterers,
        layers=layers,
        left=left and left(short(-4.1 * draw.metre)),
        right=right and right(short(here * draw.metre)),
        tension=draw.tension,
        density=draw.density,
        parameters={NOUGHT: 0},
    )
    # About Π(t/2τ)/n! rays have distinct delays.
    return problem, here, min(15, 2 * (25 * math.factorial(len(delays)) * math.prod(delays)) ** (1 / len(delays)))


def any_chain(draw, shapes):
    """A chain with an open end, and the data anywhere in it."""
    problem, length, last = _chain(draw, ((None,), (None, None, gs.Anchor, gs.FreeEnd)))
    f, g = _pulses(draw, _windows(shapes), draw.rng.uniform(-5, length - 1), draw.size(0.2, 1))
    x, t = draw.some(-6, 0.99 * length, 15) * draw.metre, draw.some(0, last, 4) * draw.time
    return _by_residues(draw, problem, x, t, f, g, starts=_starts(draw, problem) if draw.chance(0.2) else None)


def _signal(draw, shapes, time):
    """A force that would move a bare string by about the usual height."""
    pulse = draw.pulse(shapes, 1, 1)
    size = short(abs(pulse.height) * (draw.tension * draw.density) ** 0.5 / time)
    return replace(
        pulse, centre=short(draw.rng.uniform(0, 5) * time, 12), width=short(draw.size(0.2, 1) * time), height=size
    )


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
    closed, windows, both = draw.chance(0.6), _windows(shapes), (gs.Anchor, gs.FreeEnd)
    problem, length, last = _chain(draw, (both, both) if closed else ((None,), (None, None, *both)))
    places = [part.at for part in problem.scatterers] + [short(-draw.size(0.5, 4) * draw.metre)]
    driven = [(draw.one_of(places), _drive(draw, windows))] if not closed or draw.chance(0.5) else []
    f = g = ()
    if not driven or draw.chance(0.5):
        f, g = _pulses(draw, windows, draw.rng.uniform(-4, length - 1), draw.size(0.2, 1))
    x, t = draw.some(-4, 0.99 * length, 15) * draw.metre, draw.some(0, last, 4) * draw.time
    return _by_residues(draw, problem, x, t, f, g, driven)


FAMILIES = (
    *(among_dashpots, one_resonator, lone_element, any_chain),
    *(among_dashpots, closed_and_bare, lone_element, driven_or_closed_chain),
)


def family_of(seed):
    return FAMILIES[seed % len(FAMILIES)]


def hostile_request(seed):
    draw = Draw(seed)
    method = draw.one_of(("resolvent", "resolvent", "gem", "sem", "auto", "auto", "auto", "standard"))
    if method not in ("auto", "standard") and draw.chance(0.9):
        draw.range = 100
    shapes = SMOOTH if method not in ("auto", "standard") and draw.chance(0.7) else tuple(SHAPES)
    request = family_of(seed)(draw, shapes)
    is_closed = request.problem.left and request.problem.right
    if (method == "gem" and (is_lossy_at_points(request.problem) or is_closed)) or (
        method in ("gem", "sem") and request.forces
    ):
        method = "resolvent"
    return replace(request, method=method, tolerance=10.0 ** -draw.one_of(range(3, 11)))


def is_lossy_at_points(problem):
    return any(node.friction.norm() for node in Residues(problem, 0).nodes)
