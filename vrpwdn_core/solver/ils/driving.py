"""Driving by the time of day: the kernels' form of `model.traffic.Traffic`."""

from vrpwdn_core.compiled import inlined
from vrpwdn_core.solver.ils.state import Array, at


@inlined
def _hour(factors: Array, time: float) -> int:
    return int(min(max(time, 0.0) * (1 / 60), len(factors) - 1))


@inlined
def arrival(factors: Array, time: float, drive: float) -> float:
    hour = _hour(factors, time)
    while time + drive * at(factors, hour) > 60.0 * (hour + 1) and hour < len(factors) - 1:
        drive -= (60.0 * (hour + 1) - time) / at(factors, hour)
        hour += 1
        time = 60.0 * hour
    return time + drive * at(factors, hour)


@inlined
def departure(factors: Array, time: float, drive: float) -> float:
    hour = _hour(factors, time)
    while time - drive * at(factors, hour) < 60.0 * hour and hour > 0:
        drive -= (time - 60.0 * hour) / at(factors, hour)
        time = 60.0 * hour
        hour -= 1
    return time - drive * at(factors, hour)
