"""The linear regulator, and the prices by which the limits and the converter act on it.

It minimises the mean of

    c f v + b v^2 + rho f^2 + r a^2 + the sum, over the limited signals s, of q s^2

The PTO's force is f = u + damping v, where the damping stands for drag and friction. All is in the
units of `model`, and a signal is a row over (x, u).
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wecfmi.arrays import Reals
from wecfmi.control.lookahead.model import System, covariance_of, riccati

HORIZON = 1.25  # peak periods
COARSE_STEPS = 200  # in the horizon, at least
SOFTNESS = 1e-3  # a limit gives way by this share of the correction that it asks for
MOST_RELIEF = 0.9  # of the cost of any departure from the linear law
LEAST_PRICE = 1e-4
ROUNDS, SETTLED = 14, 0.08  # of the search for the prices; and the change at which it stops


class Limit(NamedTuple):
    bound: float
    rms: float  # that the linear law alone would give, over the bound
    reserve: float  # the share of the bound that is kept for errors of the forecast


@dataclass(frozen=True)
class Goal:
    limits: Mapping[str, Limit]  # on z, and perhaps on v and f
    rows: int  # the times in the horizon at which each is checked
    relief: float  # the share of a limit's price q that is handed back inside the horizon
    smoothing: float  # r, at the pace 1
    copper: float = 0.0  # the part of rho that is no converter's
    waste: float = 0.0  # the share of the power's mean size that the converter loses
    damping: float = 0.0
    pace: float = 1.0  # the sea's peak frequency


@dataclass(frozen=True)
class Prices:
    limits: Mapping[str, float]  # q
    work: float = 1.0  # c
    speed: float = 0.0  # b
    force: float = 0.0  # the converter's part of rho


class Plan(NamedTuple):
    """Under u = -K x - g prices, the limited signals ahead are Phi x - H prices."""

    K: Reals
    g: Reals
    Phi: Reals
    H: Reals
    bounds: Reals


class Regulator:
    def __init__(self, system: System, goal: Goal) -> None:
        self.system, self.goal = system, goal
        n = len(system.A)
        now, after = np.eye(n, n + 1), np.column_stack([system.A, system.B])
        v, a = system.C @ (after - now) / system.step  # their means over the step
        f = np.eye(n + 1)[-1] + goal.damping * v
        self.signals = {"z": system.C[0] @ now, "v": v, "a": a, "f": f}

    def gain(self, prices: Prices) -> tuple[Reals, float]:
        """K, and what a departure w from u = -K x costs, over w^2."""
        A, B, goal, row = self.system.A, self.system.B, self.goal, self.signals
        squares = [
            *prices.limits.items(),
            ("v", prices.speed),
            ("f", prices.force + goal.copper),
            ("a", goal.smoothing / goal.pace),
        ]
        work = (prices.work / 2) * np.outer(row["f"], row["v"])
        cost = work + work.T + sum(q * np.outer(row[name], row[name]) for name, q in squares)
        Q, N, R = cost[:-1, :-1], cost[:-1, -1], cost[-1, -1]
        P = riccati(A - np.outer(B, N / R), np.outer(B, B / R), Q - np.outer(N, N / R))
        weight = R + B @ P @ B
        return (B @ P @ A + N) / weight, weight

    def prices(self, start: Prices | None = None) -> Prices:
        """Those at which each limited signal has its rms, and the converter gives the most."""
        goal = self.goal
        guess = 0.1 * goal.waste
        prices = start or Prices(dict.fromkeys(goal.limits, 0.03), 1.0, guess, guess)
        for _ in range(ROUNDS):
            before, prices = prices, self._improved(prices)
            old, new = ([*one.limits.values(), one.speed, one.force] for one in (before, prices))
            if np.allclose(old, new, rtol=SETTLED, atol=10 * LEAST_PRICE):
                break
        return prices

    def _improved(self, prices: Prices) -> Prices:
        system, goal, K = self.system, self.goal, self.gain(prices)[0]
        spread = covariance_of(system.A - np.outer(system.B, K), system.news)

        def mean(one: str, other: str) -> float:
            a, b = self.signals[one], self.signals[other]
            estimated = (a[:-1] - a[-1] * K) @ spread @ (b[:-1] - b[-1] * K)
            return float(estimated + a[:-1] @ system.error @ b[:-1])

        limits = {}
        for name, limit in goal.limits.items():
            excess = min(max(mean(name, name) / (limit.rms * limit.bound) ** 2, 0.1), 4.0)
            limits[name] = max(prices.limits[name] * excess, LEAST_PRICE)
        if not goal.waste:
            return replace(prices, limits=limits)
        # The slopes of the mean of |f v| by these three moments, for Gaussian signals.
        ff, vv, fv = mean("f", "f"), mean("v", "v"), mean("f", "v")
        reactive = math.sqrt(max(ff * vv - fv * fv, 1e-30))
        return Prices(
            limits,
            work=1 + goal.waste * (2 / math.pi) * math.atan2(fv, reactive),
            speed=(prices.speed + goal.waste * reactive / (math.pi * vv)) / 2,
            force=(prices.force + goal.waste * reactive / (math.pi * ff)) / 2,
        )

    def plan(self, prices: Prices) -> Plan:
        goal, (K, weight) = self.goal, self.gain(prices)
        samples = 2 * math.pi * HORIZON / (goal.pace * self.system.step)
        stride = max(int(samples / COARSE_STEPS), 1)
        share = np.arange(1, goal.rows + 1) / goal.rows
        ends = np.round((0.4 + 0.6 * share) * share * samples / stride).astype(int)
        ends = np.maximum(ends, np.arange(1, goal.rows + 1))
        spans = np.diff(ends, prepend=0)
        Phi, G = self._ahead(K, stride, ends)
        first = G[:, 0] / stride
        if "f" in goal.limits:  # or the plan would hide large forces inside an interval
            G = np.add.reduceat(G, ends - spans, axis=1) / np.sqrt(spans)
            first = G[:, 0] / (stride * math.sqrt(spans[0]))
        H = G @ G.T / stride

        # Inside the horizon the limits speak for themselves, so most of their price is handed back.
        each = [prices.limits[name] for name in goal.limits]
        root = np.sqrt(np.outer(each, goal.relief * stride * spans / weight)).reshape(-1, 1)
        # The rows sample the horizon coarsely, and the cost has to stay convex for all that.
        shares, shapes = np.linalg.eigh(root * H * root.T)
        kept = MOST_RELIEF / np.maximum(shares, MOST_RELIEF)
        back = -(root * shapes * kept) @ (root * shapes).T
        H, Phi = np.hsplit(
            np.linalg.solve(np.eye(len(H)) + H @ back, np.hstack([H, Phi])), [len(H)]
        )
        doubt = np.minimum(ends * (4 * HORIZON / ends[-1]), 1.0)  # it grows for a quarter period
        bounds = [limit.bound * (1 - limit.reserve * doubt) for limit in goal.limits.values()]
        return Plan(K + first @ back @ Phi, first - H @ back @ first, Phi, H, np.ravel(bounds))

    def _ahead(self, K: Reals, stride: int, ends: NDArray[np.int_]) -> tuple[Reals, Reals]:
        """The limited signals, as Phi x + G w, if u = -K x + w and w is held for `stride` samples.

        z and v are at the `ends` of the intervals, and f is its mean over each.
        """
        system, f, n = self.system, self.signals["f"], len(K)
        one = np.eye(n + 2)  # a step of x, of the sum of f, and of w
        one[:n, :n], one[:n, -1] = system.A - np.outer(system.B, K), system.B
        one[n, :n], one[n, -1] = f[:-1] - f[-1] * K, f[-1]
        coarse = np.linalg.matrix_power(one, stride)
        power, push = coarse[:-1, :-1], coarse[:-1, -1]
        read = {
            "z": np.append(system.C[0], 0),
            "v": np.append(system.C[1], 0),
            "f": np.eye(n + 1)[n],
        }
        rows = np.array([read[name] for name in self.goal.limits])
        while len(rows) <= ends[-1] * len(self.goal.limits):
            rows, power = np.vstack([rows, rows @ power]), power @ power
        ago = ends[:, None] - 1 - np.arange(ends[-1])
        blocks = []
        for index, name in enumerate(self.goal.limits):
            own = rows[index :: len(self.goal.limits)]
            block = np.hstack([own[ends, :n], (own @ push)[ago] * (ago >= 0)])
            if name == "f":
                block = (
                    np.diff(block, axis=0, prepend=0) / np.diff(stride * ends, prepend=0)[:, None]
                )
            blocks.append(block)
        Phi, G = np.hsplit(np.vstack(blocks), [n])
        return Phi, G
