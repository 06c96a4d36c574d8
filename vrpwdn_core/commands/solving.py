"""The commands `solve` and `generate`, for instances in the paper's format."""

from argparse import Namespace

from vrpwdn_core.commands.common import announce_compiling, budget_of, print_json, write_file
from vrpwdn_core.errors import InputError
from vrpwdn_core.i18n import _
from vrpwdn_core.solver.generate import random_instance
from vrpwdn_core.solver.instances import format_instance, read_instance, result_json
from vrpwdn_core.solver.methods import model_of, solve


def solve_files(arguments: Namespace) -> None:
    """Solve and print each file in turn. All are read first, so that a bad one fails early."""
    budget, method = budget_of(arguments), arguments.method
    inequalities = not arguments.no_valid_inequalities
    problems = [
        read_instance(path, limit=arguments.limit, allow_idle=arguments.allow_idle)
        for path in arguments.files
    ]
    if arguments.export:
        from vrpwdn_core.solver.milp.solve import export_model

        if len(problems) > 1 or not method.startswith("milp"):
            raise InputError(_("--export takes one file and a MILP method."))
        export_model(
            problems[0], model_of(method), arguments.export, valid_inequalities=inequalities
        )
    if method == "ils":
        announce_compiling()
    for path, problem in zip(arguments.files, problems, strict=True):
        result = solve(
            problem,
            method,
            budget,
            valid_inequalities=inequalities,
            warm_start=arguments.warm_start,
        )
        report = result_json(path.name, result)
        if arguments.json:
            print_json(report)
            continue
        figures = (
            f"{key} {report[key]}"
            for key in ("cost", "bound", "gap", "seconds")
            if report[key] is not None
        )
        print(f"{path.name}: {', '.join((result.status, *figures))}")
        for route in report["routes"]:
            print(" ", *route)


def generate(arguments: Namespace) -> None:
    """Write a random instance, or with `--realistic` one drawn from the workspace."""
    names = ("sites", "wells", "centers", "technicians", "seed")
    counts = {name: getattr(arguments, name) for name in names}
    if arguments.realistic:
        from vrpwdn_core.planning.routing.instances import realistic_instance
        from vrpwdn_core.planning.workspace import Workspace

        problem = realistic_instance(Workspace(), **counts)
    else:
        problem = random_instance(**counts)
    write_file(arguments.file, format_instance(problem).encode())
