"""Runs a system as finely as its coupling needs, and estimates the error that is left.

Where values pass once a step, only another run can tell what that costs: an energy balance misses
lost inertia, and a ringing that grows slowly looks like any force. So the run is repeated, as one
joined model if its FMUs allow that, and else with values passing twice as often.
"""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple, Protocol, TypeVar

from wecfmi.cosim.coupling.methods import (
    ends,
    prepared,
    solved_links,
    stepwise_links,
    substeps,
    takes_any_step,
    with_fixed_steps,
)
from wecfmi.cosim.coupling.response import NOTABLE, Impulse, impulses
from wecfmi.cosim.fmu.printed import hushed
from wecfmi.cosim.system import Component, System
from wecfmi.errors import InputError, RunError, warn
from wecfmi.remarks import Remarks, note

AIM = 0.005  # the step is halved until the figures are this near to their limit
TOLERATED = 0.01
RINGING = 0.2  # by which a peak has to be too high to be called that
MOST_PARTS, MOST_STEPS = 1024, 20_000_000  # of a step, and of a run, that halving may come to
PATIENCE = 3  # halvings in a row that may bring nothing

Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)
Progress = Callable[[float], None]


class Figure(NamedTuple):
    value: float
    size: float  # that a change is a share of
    rings: bool = False  # whether ringing would show in it


class Runner(Protocol[Result_co]):
    def __call__(
        self, system: System, parts: int, progress: Progress, *, spare: bool
    ) -> tuple[Result_co, Mapping[str, Figure]]:
        """Run a system whose step has been cut into `parts`. A `spare` run is only a check."""


class Checked(NamedTuple, Generic[Result]):
    result: Result
    error_pct: float | None  # None where no physical models are coupled
    parts: int  # of the system's step, in the run that gave the result


@dataclass
class _Run(Generic[Result]):
    system: System
    parts: int
    said: Remarks
    result: Result | None = None
    figures: Mapping[str, Figure] | None = None
    failure: RunError | None = None
    reached: float = 0.0  # the share of the run that it got through

    def taken(self) -> Result:
        assert self.result is not None
        return self.result

    def changes(self, other: "_Run[Result]") -> dict[str, float]:
        """By how much each of its figures is above the other run's, as a share."""
        own, theirs = self.figures or {}, other.figures or {}
        return {
            name: (own[name].value - figure.value) / size
            for name, figure in theirs.items()
            if name in own and (size := figure.size or own[name].size)
        }

    def distance(self, other: "_Run[Result]") -> float:
        if self.failure or other.failure:
            return math.inf
        return max(map(abs, self.changes(other).values()), default=0.0)


def run_checked(
    system: System,
    run: Runner[Result],
    progress: Progress,
    table: Callable[[str], str | None] = lambda name: f"fmus.{name}",
) -> Checked[Result]:
    """`table` gives the place of a component's keys, or None for one that has none."""
    return _Check(with_fixed_steps(system), run, progress, table).checked()


def step_for_others(system: System, run: Runner[Result]) -> str:
    """What a master needs that passes values once a step; nothing if this step will do."""
    with Remarks().listening():
        plain = with_fixed_steps(replace(system, scheme="jacobi", held_by="other masters"))
        check = _Check(plain, run, lambda _: None, lambda _: None)
        if not check.flexible:
            return ""
        best, error = check.refined(spare=True, most_steps=MOST_STEPS // 20)
    if error > TOLERATED:
        return f"a step well below {best.system.step:g} s, or to integrate the FMUs as one model"
    return f"a step of {best.system.step:g} s" if best.parts > 1 else ""


class _Check(Generic[Result]):
    def __init__(
        self,
        system: System,
        run: Runner[Result],
        progress: Progress,
        table: Callable[[str], str | None],
    ) -> None:
        self.system, self._run, self._progress, self._table = system, run, progress, table
        self.parts = substeps(system)
        self.first = prepared(system, self.parts)
        self.links = stepwise_links(self.first)
        loose = [part for part in self.first.components if part.name in ends(self.links)]
        self.rigid = {part.name for part in loose if not takes_any_step(part)}
        # Those whose exchange can be made finer, and those among them that the user has pinned.
        self.flexible = ends(link for link in self.links if not ends([link]) & self.rigid)
        given = map(system.part, self.flexible)
        self.pinned = {p.name for p in given if p.step or p.coupling == "held" or system.held_by}
        self._shown = 0.0

    def checked(self) -> Checked[Result]:
        if not self.links:
            result, _ = self._run(self.first, self.parts, self._progress, spare=False)
            return Checked(result, 0.0 if solved_links(self.first) else None, self.parts)
        if self.flexible and not self.pinned:
            (best, error), better = self.refined(spare=False), None
        else:
            best = self._attempt(self.system, self.parts, spare=False)
            error, better = (0.0, None) if best.failure else self._judged(best)
        best.said.repeat()
        if best.failure:
            raise self._explained(best)
        if self.rigid and (better is None or stepwise_links(better.system)):
            coarser = self._attempt(self._doubled(), best.parts, spare=True)
            if any(
                "algebraic loop" in text for text in (*coarser.said.warnings, str(coarser.failure))
            ):
                note(f"no coupling error is given for the algebraic loop of {self._subject}")
                return Checked(best.taken(), math.nan, best.parts)
            error += coarser.distance(best)
        if not error <= TOLERATED:
            warn(self._complaint(best, error, better))
        elif best.parts > self.parts:
            note(f"the coupling of {self._subject} needed a step of {best.system.step:.3g} s")
        return Checked(best.taken(), 100 * error if math.isfinite(error) else math.nan, best.parts)

    def _attempt(self, system: System, parts: int, *, spare: bool) -> _Run[Result]:
        """What is said in a run that is then dropped must not reach the user."""
        attempt: _Run[Result] = _Run(prepared(system, parts), parts, Remarks())

        def progress(share: float) -> None:
            attempt.reached, self._shown = share, max(share, self._shown)
            self._progress(self._shown)

        with attempt.said.listening():
            try:
                attempt.result, attempt.figures = self._run(
                    attempt.system, parts, progress, spare=spare
                )
            except RunError as failure:
                attempt.failure = failure
        return attempt

    def _impulses(self, system: System) -> list[Impulse]:
        """Of the FMUs that are held; an iterated one is given the calls that catch its impulse."""
        with Remarks().listening(), hushed():
            found = impulses(system)
        return [one for name, one in found.items() if system.part(name).coupling == "held"]

    def _unseen(self, system: System) -> float:
        """The share of inertia that is lost at this step and at half of it alike."""
        blind = (one for one in self._impulses(system) if one.resolving_step < math.inf)
        return min(1.0, max((one.lost for one in blind), default=0.0))

    def refined(self, *, spare: bool, most_steps: int = MOST_STEPS) -> tuple[_Run[Result], float]:
        """Halve the step of the exchange until the figures stand. Returns the error too."""
        steps = self.system.steps or 1
        most = max(2 * self.parts, min(MOST_PARTS * self.parts, most_steps // steps))
        blind = [one for one in self._impulses(self.first) if one.resolving_step < math.inf]
        parts = self.parts
        while any(self.system.step / parts > one.resolving_step * (1 + 1e-9) for one in blind):
            parts *= 2
        # From there on, what is lost falls as the step does.
        if parts * max([2, *(one.lost / (4 * TOLERATED) for one in blind)]) > most:
            run = self._attempt(self.system, self.parts, spare=spare)
            return run, max(self._unseen(self.first), 2 * TOLERATED)
        coarse = self._attempt(self.system, parts, spare=spare)
        best, least, idle = coarse, math.inf, 0
        while least > AIM and 2 * coarse.parts <= most and idle < PATIENCE:
            fine = self._attempt(self.system, 2 * coarse.parts, spare=spare)
            if fine.failure and coarse.failure:
                if math.isclose(fine.reached, coarse.reached, rel_tol=0.02):
                    break  # it fails at the same time whatever the step
            elif best.failure and not fine.failure:
                best = fine
            distance = coarse.distance(fine)
            if coarse.parts == self.parts and 2 * distance <= AIM:
                return coarse, 2 * distance  # what other masters give is right
            if distance < 1:  # beyond that it rings, and the changes tell nothing
                idle = 0 if distance < 0.8 * least else idle + 1
            # Once it falls as the step does, it tells where the last halving would end.
            steady = least < 1 and 1.7 * distance < least < 2.4 * distance
            if distance < least:
                best, least = fine, distance
            if steady and distance * fine.parts / most > 2 * TOLERATED:
                break
            coarse = fine
        return best, least

    def _freed(self) -> "_Check[Result]":
        """The same system, with the coupling left to us."""

        def freed(part: Component) -> Component:
            if part.name not in ends(self.links):
                return part
            return replace(part, coupling="auto", step=None)

        system = with_fixed_steps(replace(self._changed(freed), held_by=""))
        return _Check(system, self._run, self._progress, self._table)

    def _changed(self, change: Callable[[Component], Component]) -> System:
        return replace(self.system, components=tuple(map(change, self.system.components)))

    def _judged(self, run: _Run[Result]) -> tuple[float, _Run[Result] | None]:
        """The error of a run whose exchange is not ours to choose, and the run that shows it."""
        with Remarks().listening():
            free = self._freed()
        if (
            not free.links
            and not (one := self._attempt(free.system, free.parts, spare=True)).failure
        ):
            return run.distance(one), one
        if not self.flexible:
            return 0.0, None

        def halved(part: Component) -> Component:
            shorter = part.step and part.name in self.flexible
            return replace(part, step=part.step / 2) if part.step and shorter else part

        finer = self._attempt(self._changed(halved), 2 * run.parts, spare=True)
        return max(2 * run.distance(finer), self._unseen(run.system)), finer

    def _doubled(self) -> System:
        """An FMU with a fixed step cannot take a shorter one, but it can take two at a time."""

        def doubled(part: Component) -> Component:
            step = 2 * (part.step or self.system.step)
            return replace(part, step=step, calls=2) if part.name in self.rigid else part

        return self._changed(doubled)

    def _explained(self, run: _Run[Result]) -> RunError:
        """A failure is laid to the coupling only if a better coupling gets through."""
        assert run.failure
        if self.pinned and run.reached:
            with suppress(InputError), Remarks().listening():
                free = self._freed()
                if free.links and free.flexible:
                    mended = free.refined(spare=True)[0]
                else:
                    mended = free._attempt(free.system, free.parts, spare=True)
                if not mended.failure:
                    return RunError(f"{run.failure}. {self._told(run, 'diverges')}; {self._remedy}")
        elif "diverged" in str(run.failure):
            return RunError(f"{run.failure}. {self._told(run, 'may be the cause')}; {self._remedy}")
        return run.failure

    def _complaint(self, run: _Run[Result], error: float, better: _Run[Result] | None) -> str:
        changes = run.changes(better) if better and not better.failure else {}
        peaks = [
            changes[name]
            for name, one in (run.figures or {}).items()
            if one.rings and name in changes
        ]
        decays = (
            one.lost
            for one in self._impulses(run.system)
            if abs(one.output[0]) > 1.05 * abs(one.output[-1])
        )
        if max(peaks, default=0.0) > max(RINGING, *(abs(one) / 2 for one in changes.values()), 0.0):
            fault = "rings"
        elif max(decays, default=0.0) > NOTABLE:
            fault = "loses inertia"
        else:
            fault = "is too coarse" if math.isfinite(error) else "is close to diverging"
        worst = max(changes, key=lambda name: abs(changes[name]), default="the figures")
        size = (
            f", so {worst} may be off by {100 * error:.{int(error < 0.1)}f}%"
            if math.isfinite(error)
            else ""
        )
        return f"{self._told(run, fault)}{size} (coupling_error_pct); {self._remedy}"

    @property
    def _named(self) -> list[str]:
        """The FMUs to blame: those that the user has pinned, or that cannot adapt, come first."""
        choices: tuple[Collection[str], ...] = (self.pinned | self.rigid, ends(self.links))
        for names in choices:
            if found := [
                p.name for p in self.system.components if p.name in names and self._table(p.name)
            ]:
                return found
        return []

    @property
    def _subject(self) -> str:
        return ", ".join(self._named or sorted(ends(self.links)))

    def _key(self, name: str) -> str:
        return f"{self._table(self._named[0])}.{name}" if self._named else name

    def _told(self, run: _Run[Result], fault: str) -> str:
        step = max(run.system.part(name).step or run.system.step for name in ends(self.links))
        return f"The coupling of {self._subject} {fault} at a step of {step:g} s"

    @property
    def _remedy(self) -> str:
        parts = [self.system.part(name) for name in self._named]
        step = self._key("step")
        if any(part.name in self.rigid for part in parts):
            return (
                f"its FMU does not take any step: shorten {step} if it allows that, or ask its "
                "maker for a shorter fixed step or for Model Exchange"
            )
        if self.system.held_by:
            return f"without {self.system.held_by} it is mended; else shorten {step}"
        if any(part.coupling == "held" for part in parts):
            return f'{self._key("coupling")} = "auto" mends it, or a shorter {step}'
        if self.pinned:
            return f"shorten {step}, or leave it out"
        if any(part.interface == "co_simulation" for part in parts):
            interface = self._key("interface")
            return f"leave {interface} out if the FMU has Model Exchange, or shorten {step}"
        return f"shorten {step}, or ask the FMU's maker for Model Exchange"
