"""The MPC law. This file goes into an FMU by itself, so it imports nothing from wecfmi."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import osqp
import scipy.linalg
import scipy.sparse
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Reals = NDArray[np.float64]
Each = float | Sequence[float]  # for the one PTO, or for each of several

# OSQP has one penalty for all rows, and those of force change far more with the plan.
_FORCE_ROW_WEIGHT = 0.3
_OVERTRAVEL_COST = 1e4
_NOTABLE_CHANGE, _RADIANS_PER_SAMPLE = 0.002, 0.2  # of a term, over the inertia's at that pace


class Forecast:
    """Each of the next samples as a linear function of the last ones, refitted as they come in.

    The fit starts from the autocovariance of the sea state, and least squares on the signal itself
    take over within a few waves. So it learns the noise and the lag of the estimator too.
    """

    def __init__(self, covariance: Reals, ahead: int, memory: float, ridge: float) -> None:
        self.order = len(covariance) - ahead
        self.ridge = ridge
        self.batch = ahead  # samples between fits
        self.fading = np.exp(-self.batch / memory)
        # Without some noise in the start, the first fits would amplify the estimator's noise.
        expected = scipy.linalg.toeplitz(np.r_[1.003 * covariance[0], covariance[1:]])
        # Sums of products of each past sample with every sample of a window, past and future.
        self.products = 5 * ahead * expected[: self.order]
        self.recent = np.zeros(len(covariance) + self.batch - 1)
        self.count = 0
        self._fit()

    def step(self, sample: float) -> Reals:
        """The sample, followed by the forecast of the next ones."""
        self.recent[:-1] = self.recent[1:]
        self.recent[-1] = sample
        self.count += 1
        if self.count >= len(self.recent) and self.count % self.batch == 0:
            windows = sliding_window_view(self.recent, self.products.shape[1]).copy()
            self.products = self.fading * self.products + windows[:, : self.order].T @ windows
            self._fit()
        return self.weights @ self.recent[-self.order :]

    def _fit(self) -> None:
        past = self.products[:, : self.order]
        ridge = self.ridge * past[0, 0] or 1.0  # in still water any ridge gives zero
        future = np.linalg.solve(past + ridge * np.eye(self.order), self.products[:, self.order :])
        self.weights = np.vstack([np.eye(self.order)[-1], future.T])


class Model:
    """The body from sample to sample, under a held control force and a wave force that ramps.

    The state is z, v and the radiation states. With several PTOs, z, v and the forces have an entry
    for each, the device's numbers are matrices, and a series runs through the PTOs at each sample.
    """

    def __init__(self, device: Mapping[str, Any], sample_time: float, steps: int) -> None:
        mobility = np.linalg.inv(np.atleast_2d(device["inertia"]))
        self.ptos = p = len(mobility)
        n = 2 * p + len(device["G"])
        z, v, x = slice(p), slice(p, 2 * p), slice(2 * p, n)
        pushed, rising = slice(n, n + p), slice(n + p, None)
        system = np.zeros(
            (n + 2 * p,) * 2
        )  # with the acceleration that a force gives, and its rate
        system[z, v] = system[v, pushed] = system[pushed, rising] = np.eye(p)
        restoring = [np.reshape(device[name], (p, -1)) for name in ("stiffness", "damping", "H")]
        system[v, :n] = -mobility @ np.hstack(restoring)
        system[x, v], system[x, x] = np.reshape(device["G"], (-1, p)), device["F"]
        self.sample_time = sample_time
        self.acceleration = np.hstack([system[v, :n], mobility])  # by state, and by force
        exact = scipy.linalg.expm(system * sample_time)
        self.transition = exact[:n, :n]
        self.held = exact[:n, pushed] @ mobility
        self.ramp = exact[:n, rising] @ mobility / sample_time

        # The positions after 1, 2... steps, per unit of the state and of the samples of each force.
        rows = np.empty((steps + 1, p, n))
        rows[0] = np.eye(p, n)
        for k in range(steps):
            rows[k + 1] = rows[k] @ self.transition
        self.by_state = rows[1:].reshape(-1, n)
        self.by_control = _convolution(rows[:-1] @ self.held)
        by_rise = _convolution(rows[:-1] @ self.ramp)
        self.by_wave = np.pad(self.by_control - by_rise, ((0, 0), (0, p)))
        self.by_wave[:, p:] += by_rise


class Planner:
    """The programme for one model: the forces that absorb the most energy within the limits.

    A held force absorbs exactly -f_u times the change in position.
    """

    def __init__(
        self,
        model: Model,
        z_max: Reals,
        force_max: Reals,
        smoothing: Reals,
        loss_coefficient: Reals,
        speed_price: Reals,
        wave_change: Reals,
    ) -> None:
        """The numbers are by PTO."""
        p, self.force_max = model.ptos, force_max
        # Further ahead, one force is held for several samples: `hold` spreads it over them.
        ends = _block_ends(len(model.by_state) // p)
        lengths = np.diff(ends, prepend=-1)
        hold = np.kron(np.repeat(np.eye(len(ends)), lengths, axis=0), np.eye(p))
        rows = (p * ends[:, None] + np.arange(p)).ravel()
        self.by_state, self.by_wave = model.by_state[rows], model.by_wave[rows]
        self.by_control = model.by_control[rows] @ hold
        self.z_max = np.tile(z_max, len(ends))
        self.force_weight = np.tile(_FORCE_ROW_WEIGHT / force_max, len(ends))
        self.limited = bool(self.force_weight.any())
        # The next samples may use some of the margin, so that a small surprise needs no jolt.
        self.caution = np.minimum(0.6 + 0.1 * ends, 1.0)[:, None] / z_max

        # Forces u cost u' (change (drift + by_control u) + penalty u / 2), where `drift` is the
        # motion without control, and two terms in the present z and f_u. `speed_price` is charged
        # for the square of the speed.
        self.change = np.eye(len(rows)) - np.eye(len(rows), k=-p)
        times = model.sample_time * lengths[:, None]
        self.jump_cost = (2 * smoothing / times).ravel()
        penalty = self.change.T * self.jump_cost @ self.change
        penalty += np.diag((2 * loss_coefficient * times).ravel())
        work = self.change @ self.by_control
        self.travel_cost = work.T * (2 * speed_price / times).ravel()
        hessian = work + work.T + penalty + self.travel_cost @ work
        self.inverse = scipy.linalg.cho_solve(scipy.linalg.cho_factor(hessian), np.eye(len(rows)))
        self.to_force = np.linalg.inv(self.by_control) * self.z_max
        curvature = self.to_force.T @ hessian @ self.to_force
        # What the wave's change in one sample does over the stroke: the unit of the solver's cost.
        self._set_up_solver(curvature / (np.mean(z_max * wave_change) or curvature[0, 0]))

    def _set_up_solver(self, curvature: Reals) -> None:
        """The unknowns are the departures of z / z_max from the plan that knows no limits."""
        identity = np.eye(len(curvature))
        rows = identity
        if self.limited:
            # The force limit is hard. Where both cannot hold, the stroke gives way at a high price.
            curvature = scipy.linalg.block_diag(curvature, _OVERTRAVEL_COST * identity)
            force_rows = self.to_force * self.force_weight[:, None]
            rows = np.block([[identity, identity], [force_rows, 0 * identity]])
        self.solver = osqp.OSQP()
        self.solver.setup(
            scipy.sparse.csc_matrix(np.triu(curvature)),
            np.zeros(len(curvature)),
            scipy.sparse.csc_matrix(rows),
            -np.ones(len(rows)),
            np.ones(len(rows)),
            verbose=False,
            scaling=0,
            rho=15.0,
            adaptive_rho=False,
            eps_abs=2e-4,
            eps_rel=2e-4,
            check_termination=10,
            check_dualgap=False,
            eps_prim_inf=1e-15,
            eps_dual_inf=1e-15,
            max_iter=400,
        )

    def first_force(self, state: Reals, wave: Reals, f_u: Reals, margin: Reals) -> Reals:
        """Of the best plan from this state, after the force f_u and under this forecast."""
        p = len(f_u)
        drift = self.by_state @ state + self.by_wave @ wave.ravel()
        travel = self.change @ drift
        travel[:p] -= state[:p]
        gradient = travel + self.travel_cost @ travel
        gradient[:p] -= self.jump_cost[:p] * f_u
        forces = -self.inverse @ gradient
        positions = (drift + self.by_control @ forces) / self.z_max
        room = np.maximum(1 - self.caution * margin, 0.0).ravel()
        force = forces[:p] + self._correction(positions, room, forces)
        return np.minimum(np.maximum(force, -self.force_max), self.force_max)

    def _correction(self, positions: Reals, room: Reals, forces: Reals) -> Reals | float:
        """What the limits add to the first force."""
        planned, p = positions, len(self.force_max)
        if self.limited:
            planned = np.concatenate([positions, forces * self.force_weight])
            room = np.concatenate([room, np.full(len(forces), _FORCE_ROW_WEIGHT)])
        if (np.abs(planned) <= room).all():
            return 0.0
        lowest, highest = -room - planned, room - planned
        self.solver.update(l=lowest, u=highest)
        # The problem always has a solution. Where the iterations run out, the next sample goes on
        # from the last iterate, and the clip keeps the stroke meanwhile.
        departure = self.solver.solve(raise_error=False).x[:p]
        return self.to_force[:p, :p] @ np.minimum(np.maximum(departure, lowest[:p]), highest[:p])


class Mpc:
    """Receding-horizon control with an autoregressive forecast of the wave force

    At each sample it plans the positions over the horizon that absorb the most energy, and applies
    the first force of the plan. With several PTOs, a number that may differ is a list of them.
    """

    def __init__(
        self,
        device: Mapping[str, Any],
        sample_time: float,
        steps: int,
        z_max: Each,
        margin: Each,
        smoothing: Each,
        covariance: Sequence[Each],
        forecast_memory: float,
        forecast_ridge: float,
        force_max: Each = 0.0,
        loss_coefficient: Each = 0.0,
        lateness: Each = 0.0,
        shape: Each = 0.0,
        estimated_on: Sequence[Mapping[str, Any]] = (),
        speed_price: Each = 0.0,
    ) -> None:
        """`estimated_on` are the PTOs' own devices, where each has an estimator of its own."""
        self.sample_time, self.steps, self.margin = sample_time, steps, np.array(margin)
        p = np.size(z_max)
        lags = np.reshape(covariance, (-1, p))
        self.forecasts = [
            Forecast(own, steps, forecast_memory / sample_time, forecast_ridge) for own in lags.T
        ]
        self.planner_for = partial(
            Planner,
            z_max=np.full(p, z_max),
            force_max=np.where(np.full(p, force_max) > 0, force_max, np.inf),
            smoothing=np.full(p, smoothing),
            loss_coefficient=np.full(p, loss_coefficient),
            speed_price=np.full(p, speed_price),
            wave_change=np.sqrt(2 * np.maximum(lags[0] - lags[1], 0.0)),
        )
        self.adopt(device)
        self.lateness, self.shape = lateness, shape  # s; from 0 for a lag to 1 for a pure delay
        self.lagged = np.zeros((2, p))  # N, the force behind lags of the lateness and of half of it
        self.state = np.zeros(len(self.model.held))
        self.f_u, self.f_ex, self.miss = np.zeros((3, p))
        self.ports = [Port(own, sample_time) for own in estimated_on]

    def adopt(self, device: Mapping[str, Any]) -> None:
        """Plan with this model from now on. Its radiation states must mean what they did."""
        self.model = Model(device, self.sample_time, self.steps)
        self.planner = self.planner_for(self.model)

    def step(self, z: Each, v: Each, f_ex: Each) -> Reals:
        model, p = self.model, self.model.ptos
        now = np.array([z, v, f_ex]).reshape(3, p)
        expected = model.transition @ self.state + model.held @ (self.f_u + self.f_ex)
        if self.ports:
            now[2] = self._without_neighbours(now, expected)
        wave = np.array([own.step(f) for own, f in zip(self.forecasts, now[2], strict=True)]).T
        motion = now[:2]
        if self.lateness:
            motion, wave = self._ahead(now[0], now[1], wave)
        self.state = expected + model.ramp @ (wave[0] - self.f_ex)
        # The mean square error of the model over one sample widens the margin.
        self.miss += ((motion[0] - self.state[:p]) ** 2 - self.miss) / (5 * len(wave))
        self.state[: 2 * p], self.f_ex = motion.ravel(), wave[0]
        margin = self.margin + 3 * np.sqrt(self.miss)
        self.f_u = self.planner.first_force(self.state, wave, self.f_u, margin)
        return self.f_u

    def _without_neighbours(self, now: Reals, expected: Reals) -> Reals:
        """The waves' own force. An estimator takes the other PTOs' doing for waves as well."""
        p, by = self.model.ptos, self.model.acceleration
        each = zip(self.ports, *now, self.f_u, strict=True)
        seen = [port.acceleration(z, v, f_ex + f_u) for port, z, v, f_ex, f_u in each]
        explained = by @ np.concatenate([now[0], now[1], expected[2 * p :], self.f_u])
        return np.linalg.solve(by[:, -p:], seen - explained).astype(float)

    def _ahead(self, z: Reals, v: Reals, wave: Reals) -> tuple[Reals, Reals]:
        """The motion and the forecast at the time when a force that is sent now will be felt.

        Behind a lag T, z + T v obeys the equation of a body without one, and z is a low-passed
        copy of it that keeps the same bounds. Behind a pure delay, the same is the first term of a
        series, and the second is added. So the plan itself need not know of either.
        """
        late, shape, h = np.full(len(z), self.lateness), np.array(self.shape), self.sample_time
        kept = np.exp(-h / np.maximum(late, 1e-9 * h) * [[1], [2]])
        self.lagged = self.f_u + kept * (self.lagged - self.f_u)
        pending = (1 - shape) * self.lagged[0] + shape * self.lagged[1]  # sent, and not yet felt
        samples, half = np.arange(len(wave)), shape * late / 2
        force = pending + [np.interp(t / h, samples, f) for t, f in zip(half, wave.T, strict=True)]
        middle = np.concatenate([z + half * v, v, self.state[2 * len(z) :], force])
        acceleration = self.model.acceleration @ middle
        later = [np.interp(samples + t / h, samples, f) for t, f in zip(late, wave.T, strict=True)]
        motion = [z + late * (v + half * acceleration), v + late * acceleration]
        return np.array(motion), np.transpose(later)


class LearningMpc(Mpc):
    """Receding-horizon control on a model that is learned as it runs

    It is for one PTO. The inputs after f_ex come from the native loop that passes its force on.
    Without that loop, it plans on its stated model.
    """

    def __init__(
        self, device: Mapping[str, Any], sample_time: float, margin_per_lag: float, **others: Any
    ) -> None:
        super().__init__(device, sample_time, **others)
        self.device, self.margin_per_lag = device, margin_per_lag
        self.prompt_margin = self.margin - margin_per_lag * np.array(self.lateness)

    def step(  # type: ignore[override]
        self,
        z: float,
        v: float,
        f_ex: float,
        f_linear: float,
        inertia_hat: float,
        stiffness_hat: float,
        plan_damping: float,
        plan_lag: float,
        plan_lag_shape: float,
    ) -> Reals:
        learned = {"inertia": inertia_hat, "stiffness": stiffness_hat, "damping": plan_damping}
        # Nothing is connected to those inputs, or that loop has yet to put anything out.
        if inertia_hat <= 0:
            return super().step(z, v, f_ex)
        if self._differs(learned):
            self.device = {**self.device, **learned}
            self.adopt(self.device)
        self.lateness, self.shape = plan_lag, plan_lag_shape
        self.margin = self.prompt_margin + self.margin_per_lag * plan_lag
        self.f_u = np.array([f_linear])  # the supervisor or the barrier may have changed it
        return super().step(z, v, f_ex)

    def _differs(self, learned: Mapping[str, float]) -> bool:
        """A new model costs as much as many plans, so a slight change waits until it has grown."""
        rate = _RADIANS_PER_SAMPLE / self.sample_time
        units = {"inertia": 1.0, "damping": rate, "stiffness": rate * rate}
        least = _NOTABLE_CHANGE * self.device["inertia"]
        return any(abs(learned[k] - self.device[k]) > least * unit for k, unit in units.items())


class Port:
    """One PTO's body as its own estimator models it."""

    def __init__(self, device: Mapping[str, Any], sample_time: float) -> None:
        self.model = Model(device, sample_time, 1)
        self.state = np.zeros(len(self.model.held))

    def acceleration(self, z: float, v: float, force: float) -> float:
        """What the estimates of this sample imply, under the wave and control force together."""
        self.state = self.model.transition @ self.state + self.model.held[:, 0] * force
        self.state[:2] = z, v
        return self.model.acceleration[0] @ np.append(self.state, force)


def _convolution(responses: Reals) -> Reals:
    """The matrix that gives a series of outputs from one of inputs, from [delay, output, input]."""
    steps, p = responses.shape[:2]
    delay = np.subtract.outer(np.arange(steps), np.arange(steps))
    blocks = responses[delay] * (delay >= 0)[..., None, None]
    return blocks.swapaxes(1, 2).reshape(steps * p, steps * p)


def _block_ends(steps: int) -> NDArray[np.int_]:
    """The last sample of each block of the horizon: 8 blocks of 1 sample, 8 of 2, 8 of 3..."""
    ends = np.cumsum(1 + np.arange(steps) // 8) - 1
    return np.append(ends[ends < steps - 1], steps - 1)
