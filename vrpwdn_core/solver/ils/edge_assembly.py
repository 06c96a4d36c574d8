"""Edge assembly crossover for a tour with uneven travel times (Nagata and Kobayashi, 1997).

A tour is an array of successors. No stretch is ever reversed, so each keeps its travel time.
"""

import math
from typing import NamedTuple

from vrpwdn_core.compiled import inlined, internal, kernel
from vrpwdn_core.solver.ils.editing import copy_row
from vrpwdn_core.solver.ils.state import NONE, SLACK, Array, below

MOST_CHILDREN = 20  # of one pair
NEAREST = 10  # stops that are tried first for joining two subtours
GREED = 0.7  # the chance that a new tour goes on to the nearest stop left, and so on


class Population(NamedTuple):
    travel: Array  # [from, to]
    nearest: Array  # [from]: the other stops, nearest first
    tours: Array  # [member, stop]: the next stop
    minutes: Array  # [member]; infinite until it has a tour
    random_state: Array
    # Scratch space, by stop.
    child: Array
    best_child: Array
    before: Array  # the child's previous stop
    donor_before: Array
    is_used: Array
    subtour: Array  # named after one of its stops
    sizes: Array  # of each subtour, under its name


@internal
def _fill(population: Population, member: int) -> None:
    """A new tour, by going on to one of the nearest stops left."""
    tour, is_used = population.tours[member], population.is_used
    for stop in range(len(tour)):
        is_used[stop] = False
    first = here = below(population, len(tour))
    minutes = 0.0
    for _leg in range(len(tour)):
        is_used[here], chosen = True, first
        for other in population.nearest[here]:
            if not is_used[other]:
                chosen = other
                if below(population, 100) < 100 * GREED:
                    break
        tour[here] = chosen
        minutes += population.travel[here, chosen]
        here = chosen
    population.minutes[member] = minutes


@inlined
def _name_subtours(population: Population) -> int:
    child, subtour, count = population.child, population.subtour, 0
    for stop in range(len(child)):
        subtour[stop], population.sizes[stop] = NONE, 0
        population.before[child[stop]] = stop
    for first in range(len(child)):
        count += subtour[first] == NONE
        stop, size = first, 0
        while subtour[stop] == NONE:
            subtour[stop], stop, size = first, child[stop], size + 1
        population.sizes[first] = size
    return count


@internal
def _join_smallest(population: Population) -> float:
    """Join the smallest subtour to another by trading two arcs. Returns the minutes added."""
    child, before, travel = population.child, population.before, population.travel
    subtour, sizes = population.subtour, population.sizes
    smallest, size = NONE, len(child)
    for name in range(len(child)):
        if 0 < sizes[name] < size:
            smallest, size = name, sizes[name]
    best, inside, outside, stop = math.inf, NONE, NONE, smallest
    for _leg in range(size):
        after = child[stop]
        for rank in range(population.nearest.shape[1]):
            if rank >= NEAREST and inside != NONE:
                break
            target = population.nearest[stop, rank]
            if subtour[target] != smallest:
                other = before[target]
                added = travel[stop, target] + travel[other, after]
                added -= travel[stop, after] + travel[other, target]
                if added < best:
                    best, inside, outside = added, stop, other
        stop = after
    for _leg in range(size):
        subtour[stop], stop = subtour[outside], child[stop]
    sizes[subtour[outside]] += size
    sizes[smallest] = 0
    child[inside], child[outside] = child[outside], child[inside]
    before[child[inside]], before[child[outside]] = inside, outside
    return best


@internal
def _cross(population: Population, member: int, donor: int) -> bool:
    """Each child takes one alternating cycle of the donor's arcs. The best replaces the member."""
    tour, given, child = population.tours[member], population.tours[donor], population.child
    size, travel = len(tour), population.travel
    for stop in range(size):
        population.donor_before[given[stop]] = stop
        population.is_used[stop] = tour[stop] == given[stop]
    best, children, offset = -SLACK, 0, below(population, size)
    for index in range(size):
        stop = (index + offset) % size
        if population.is_used[stop] or children == MOST_CHILDREN:
            continue
        copy_row(tour, child, size)
        change, children = 0.0, children + 1
        while not population.is_used[stop]:
            population.is_used[stop], child[stop] = True, given[stop]
            change += travel[stop, given[stop]] - travel[stop, tour[stop]]
            stop = population.donor_before[tour[stop]]
        for _join in range(_name_subtours(population) - 1):
            change += _join_smallest(population)
        # A copy of the donor would only make the population less varied.
        is_copy = abs(population.minutes[member] + change - population.minutes[donor]) < SLACK
        if change < best and not is_copy:
            best = change
            copy_row(child, population.best_child, size)
    if best < -SLACK:
        copy_row(population.best_child, tour, size)
        population.minutes[member] += best
    return best < -SLACK


@kernel
def breed(population: Population, first: int, end: int) -> int:
    """Cross these members with others, or give them a first tour. Returns how many have changed."""
    changed, members = 0, len(population.tours)
    for member in range(first, end):
        if population.minutes[member] == math.inf:
            _fill(population, member)
            changed += 1
        else:
            donor = (member + 1 + below(population, members - 1)) % members
            changed += _cross(population, member, donor)
    return changed
