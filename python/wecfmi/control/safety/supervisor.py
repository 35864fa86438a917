"""Takes control away from a loop that spends energy, and hands it back after a rest.

What the PTO has absorbed, plus what the body and the device's other modes hold, can rise only by
the waves' work. A sound loop makes that wealth grow. One that rings, or that fights a wrong model,
makes it fall.
"""

from wecfmi.control import ops
from wecfmi.control.learning.observer import Observer
from wecfmi.control.learning.waves import Waves
from wecfmi.control.ops import Number
from wecfmi.control.parameters import Parameters
from wecfmi.control.rates import slow_steps

# Times are in radians at the device's frequency.
ALLOWANCE = 1.0  # how far the wealth may fall, over the spring's energy at the end of the stroke
CREDIT, INCOME_MEMORY = 10.0, 100.0  # and by as much as so long a time has lately brought in
HIDDEN_LAG = 0.1  # a lag that is not known makes a loss look like a gain, so one account assumes it
FIRST_REST, FORGIVENESS = 60.0, 3000.0  # the rest doubles each time, and shrinks while all is well
RETURN = 30.0  # the time over which control is handed back
SWING = 0.05  # over z_max; a body that swings so far to either side of its reference is ringing
SWINGS, SWING_MEMORY = 2.0, 3.0  # if it does so this often in that time, which no wave would cause
LOST = 0.2  # over z_max; so far from the body, the reference guards nothing and its loop rings
BARE = 20.0  # the barrier then rests for so long, and the damper is twice as strong: critical
STUCK = 0.7  # waves of an rms force below this share of the friction hardly move the body


class Account:
    """The work of one guess at the force that the body feels."""

    def __init__(self) -> None:
        self.work: Number = 0.0  # J absorbed since the last review
        self.shortfall: Number = 0.0  # J by which the wealth is below its best

    def review(self, stored_change: Number) -> Number:
        self.shortfall = ops.maximum(self.shortfall - self.work - stored_change, 0.0)
        self.work = 0.0
        return self.shortfall


class Supervisor:
    def __init__(self, p: Parameters) -> None:
        self.p = p
        self.period = slow_steps(p) * p.sample_time * p.device_frequency
        self.accounts = [Account(), Account()]
        self.later: Number = 0.0  # N
        self.stored: Number = 0.0  # J
        self.ringing: Number = 0.0  # J, the most that the other modes have lately held
        self.income: Number = 0.0  # J per radian
        self.rest: Number = 0.0  # the length of the last rest
        self.wait: Number = 0.0  # what is left of it
        self.bare: Number = 0.0  # what is left of the barrier's rest
        self.side: Number = 0.0  # on which the body last left its reference
        self.swings: Number = 0.0
        self.trust: Number = 1.0  # the controller's share of the force
        self.fallback: Number = 0.0

    def step(self, wanted: Number, v: Number, body: Observer) -> Number:
        """The force that is wanted, or a damper's, from the measured velocity, in its place."""
        p, h = self.p, self.p.sample_time
        self.later += (h * p.device_frequency / HIDDEN_LAG) * (body.applied - self.later)
        for account, force in zip(self.accounts, (body.applied, self.later), strict=True):
            account.work -= h * v * force
        damper = -p.inertia * p.device_frequency * v * ops.where(self.bare > 0, 2.0, 1.0)
        return wanted + (1 - self.trust) * (damper - wanted)

    def slow_step(self, body: Observer, waves: Waves, gap: Number, judging: Number) -> None:
        """`gap` is from the reference to the body. A law that is not in control is not judged."""
        self._count_swings(gap)
        lost = ops.absolute(gap) > LOST * self.p.z_max
        failing = ops.either(self._overdrawn(body, waves), ops.either(lost, self.swings > SWINGS))
        failing = ops.both(failing, judging)
        counting = ops.where(ops.either(failing, self.wait > 0), False, judging)
        for account in self.accounts:
            account.shortfall = ops.where(counting, account.shortfall, 0.0)
        self.bare = ops.where(lost, BARE, ops.maximum(self.bare - self.period, 0.0))

        tripped = ops.both(failing, self.wait <= 0)
        forgiven = self.rest * (1 - self.trust * self.period / FORGIVENESS)
        self.rest = ops.where(tripped, ops.maximum(2 * self.rest, FIRST_REST), forgiven)
        self.wait = ops.where(tripped, self.rest, ops.maximum(self.wait - self.period, self.bare))
        resting = ops.either(self.wait > 0, waves.force_rms < STUCK * body.model.friction)
        self.fallback = ops.where(resting, 1.0, 0.0)
        self.trust = ops.where(resting, 0.0, ops.minimum(self.trust + self.period / RETURN, 1.0))

    def _count_swings(self, gap: Number) -> None:
        """A force that is much later than the model's makes both accounts see a gain."""
        side = ops.where(ops.absolute(gap) > SWING * self.p.z_max, ops.sign(gap), self.side)
        swings = self.swings * (1 - self.period / SWING_MEMORY) + ops.absolute(side - self.side) / 2
        self.side, self.swings = side, swings

    def _overdrawn(self, body: Observer, waves: Waves) -> Number:
        p, model, z, v = self.p, body.model, body.filter.z, body.filter.v
        spring = (model.stiffness + 0.5 * model.hardening * z * z) * z * z
        ringing = _ringing_energy(p, body, waves) if hasattr(p, "ringing_ratio") else 0.0
        before, self.stored = self.stored, 0.5 * (model.inertia * v * v + spring) + ringing
        self.ringing = ops.maximum(self.ringing * (1 - self.period / INCOME_MEMORY), ringing)
        self.income += (self.accounts[1].work - self.period * self.income) * (1 / INCOME_MEMORY)
        shortfall = ops.maximum(*(each.review(self.stored - before) for each in self.accounts))
        reach = p.device_frequency * p.z_max
        credit = CREDIT * ops.maximum(self.income, 0.0)
        # The estimate takes all of the wave force for their doing, so it is only a rough one.
        return shortfall > 0.5 * ALLOWANCE * p.inertia * reach * reach + credit + self.ringing


def _ringing_energy(p: Parameters, body: Observer, waves: Waves) -> Number:
    """In J, of the modes that remain with the PTO locked, as a floating spar's does.

    Each is a mass behind a spring on the port. The memory holds the part of that spring's force
    that the port's motion has caused, and the wave force holds the part that the waves have.
    """
    memory, modes = body.radiation, list(zip(p.mode_pole_re, p.mode_pole_im, strict=True))
    springs = [
        ops.where(-re < p.ringing_ratio * im, ops.maximum(2 * residue, 0.0), 0.0)
        for (re, im), residue in zip(modes, p.mode_residue_re, strict=True)
    ]
    # Weak springs pass on little of the wave force.
    least = 0.5 * p.inertia * p.device_frequency * p.device_frequency
    together = ops.maximum(ops.dot(springs, [1.0] * len(springs)), least)
    stretches = []
    for (_, frequency), re, im in zip(modes, memory.re, memory.im, strict=True):
        now = p.sample_time * re - waves.force * (1 / together)
        swing = p.sample_time * im + waves.rate * (1 / (together * frequency))
        stretches.append(0.5 * (now * now + swing * swing))
    return ops.dot(springs, stretches)
