"""What really happens in the field: a model that shares no code with the record."""

from vrpwdn_core.model.plan import Status
from vrpwdn_core.model.problem import Action


class Field:
    """Drives plans with random failures, and keeps who holds each key and what was sampled."""

    def __init__(self, rng):
        self.rng = rng
        self.holders = {}  # by well: the technician's id, and the date of the pick-up
        self.samples = set()  # of site and date
        self.outcomes = {}  # by stop id; None for a stop that was passed by

    def drive(self, plan, until):
        """Make the stops that begin by then. Gives each with its outcome."""
        due = [
            (stop.begin, route.technician.id, stop)
            for route in plan.routes
            for stop in route.stops
            if stop.is_work and stop.begin <= until and stop.id not in self.outcomes
        ]
        for _begin, technician, stop in sorted(due, key=lambda entry: entry[:2]):
            self.outcomes[stop.id] = self._make(plan, technician, stop)
        return [(stop, self.outcomes[stop.id]) for _begin, _technician, stop in due]

    def _make(self, plan, technician, stop):
        in_hand = {well for well, (holder, _since) in self.holders.items() if holder == technician}
        is_unlucky = self.rng.random() < (0.3 if stop.action is Action.KEY_RETURN else 0.12)
        if stop.action is Action.KEY_PICKUP:
            if is_unlucky or self.holders.keys() & set(stop.wells):
                return Status.FAILED
            self.holders |= dict.fromkeys(stop.wells, (technician, plan.date))
        elif stop.action is Action.KEY_RETURN:
            if in_hand.isdisjoint(stop.wells):
                return None
            if is_unlucky:
                return Status.FAILED
            for well in in_hand.intersection(stop.wells):
                del self.holders[well]
        else:
            is_well = plan.sites[stop.site].key_center
            if is_unlucky or (is_well and stop.site not in in_hand):
                return Status.FAILED
            if not is_well and self.rng.random() < 0.1:
                return None
            self.samples.add((stop.site, plan.date))
        return Status.DONE
