"""Driving by the time of day: the kernels' form of `model.traffic.Traffic`.

The speed changes on the hour, also in the middle of a drive, so that leaving later never means
arriving earlier. Ichoua, Gendreau and Potvin (2003), "Vehicle dispatching with time-dependent
travel times", European Journal of Operational Research 144(2).
"""

from vrpwdn_core.compiled import inlined
from vrpwdn_core.model.units import Floats
from vrpwdn_core.solver.ils.state import at


@inlined
def _hour(factors: Floats, time: float) -> int:
    return int(min(max(time, 0.0) * (1 / 60), len(factors) - 1))


@inlined
def arrival(factors: Floats, time: float, drive: float) -> float:
    """When a drive that begins at `time` ends. It takes `drive` minutes at a factor of 1."""
    hour = _hour(factors, time)
    while time + drive * at(factors, hour) > 60.0 * (hour + 1) and hour < len(factors) - 1:
        drive -= (60.0 * (hour + 1) - time) / at(factors, hour)
        hour += 1
        time = 60.0 * hour
    return time + drive * at(factors, hour)


@inlined
def departure(factors: Floats, time: float, drive: float) -> float:
    """When a drive must begin to end at `time`: the inverse of `arrival`."""
    hour = _hour(factors, time)
    while time - drive * at(factors, hour) < 60.0 * hour and hour > 0:
        drive -= (time - 60.0 * hour) / at(factors, hour)
        time = 60.0 * hour
        hour -= 1
    return time - drive * at(factors, hour)
