"""The paper's realistic instances, drawn from the workspace's sites and streets."""

from vrpwdn_core.model.problem import Problem
from vrpwdn_core.planning.workspace import Workspace, points_of
from vrpwdn_core.solver.generate import draw_sites, instance_from_sites


def realistic_instance(
    workspace: Workspace, *, sites: int, wells: int, centers: int, technicians: int, seed: int
) -> Problem:
    """Draw these numbers of sites from the register, with travel minutes along the streets.

    Raises InputError if the register has too few of a kind.
    """
    register = workspace.register().sites.values()
    drawn = draw_sites(register, sites=sites, wells=wells, centers=centers, seed=seed)
    travel = workspace.router().matrix(points_of(drawn))
    return instance_from_sites(drawn, travel, technicians=technicians)
