"""The Benchmarks page: the methods side by side on one instance."""

from dataclasses import replace
from functools import partial

import streamlit as st

from vrpwdn_core.errors import VrpwdnError
from vrpwdn_core.i18n import _
from vrpwdn_core.model.problem import Problem
from vrpwdn_core.model.units import show_number
from vrpwdn_core.planning.routing.instances import realistic_instance
from vrpwdn_core.solver.generate import random_instance
from vrpwdn_core.solver.instances import (
    format_instance,
    paper_limit,
    parse_instance,
    with_route_limit,
)
from vrpwdn_core.solver.methods import METHODS, compare_methods, model_file
from vrpwdn_core.solver.run import Budget, Result
from vrpwdn_core.ui import jobs
from vrpwdn_core.ui.notices import guard_callback, notice
from vrpwdn_core.ui.route_scene import COLOURS
from vrpwdn_core.ui.shared import workspace
from vrpwdn_core.ui.widgets import download, heading, hint, row, table, tabs

Comparison = tuple[Problem, dict[str, Result | str]]  # a method that refuses gives its reason


def show() -> None:
    settings, outcome = st.columns([2, 3], gap="medium")
    with settings:
        hint(
            _(
                "For engineers: compare the default search (ils) with the paper's search and its "
                "three exact models."
            )
        )
        source = tabs(
            "instance_source",
            {"random": _("Random"), "realistic": _("From my sites"), "file": _("From a file")},
        )
        if source == "file":
            st.file_uploader(_("An instance in the paper's format"), key="instance_file")
        else:
            counts = {
                "sites": (_("Sites"), 10),
                "wells": (_("Wells"), 2),
                "centers": (_("Key centers"), 1),
                "technicians": (_("Technicians"), 2),
                "seed": (_("Seed"), 1),
            }
            with row():
                for name, (label, usual) in counts.items():
                    st.number_input(label, 0, 2000, usual, key=f"instance_{name}", width=85)
        st.pills(
            _("Methods"),
            METHODS,
            selection_mode="multi",
            default=["ils", "paper", "milp-flow"],
            key="methods",
        )
        with row():
            st.number_input(
                _("Seconds each"), 0.1, 3600.0, 3.0, 1.0, format="%g", key="method_seconds"
            )
            st.number_input(
                _("Route limit (0 for none)"), 0.0, 1e9, 0.0, 50.0, format="%g", key="route_limit"
            )
        st.checkbox(_("Exact models use the valid inequalities"), True, key="inequalities")
        st.checkbox(_("Exact models start from a short search"), True, key="warm_start")
        st.button(
            _("Run"),
            on_click=_run,
            args=(source,),
            type="primary",
            icon=":material/play_arrow:",
            disabled=jobs.is_running(),
        )
    with outcome:
        if "comparison" in st.session_state:
            _show_comparison(*st.session_state.comparison)


@guard_callback
def _run(source: str) -> None:
    state = st.session_state
    methods, seconds, limit = state.methods, state.method_seconds, state.route_limit or None
    options = {"valid_inequalities": state.inequalities, "warm_start": state.warm_start}
    if not methods or (source == "file" and not state.instance_file):
        raise VrpwdnError(_("Choose an instance and at least one method."))
    if source == "file":
        make = partial(parse_instance, state.instance_file.getvalue())
    else:
        counts = {
            n: state[f"instance_{n}"] for n in ("sites", "wells", "centers", "technicians", "seed")
        }
        make = (
            partial(random_instance, **counts)
            if source == "random"
            else partial(realistic_instance, workspace(), **counts)
        )

    def work(budget: Budget) -> Comparison:
        problem = with_route_limit(make(), limit) if limit else make()
        return problem, compare_methods(
            problem, methods, replace(budget, seconds=seconds), **options
        )

    title = _("Running the methods. A method's first run compiles it, which takes longer.")
    jobs.start(
        title, seconds * len(methods), work, lambda outcome: state.update(comparison=outcome)
    )


def _show_comparison(problem: Problem, outcomes: dict[str, Result | str]) -> None:
    statuses = {
        "optimal": _("Proved optimal"),
        "feasible": _("Valid"),
        "infeasible": _("Proved impossible"),
        "unknown": _("None found in time"),
    }
    results = {method: result for method, result in outcomes.items() if isinstance(result, Result)}

    def figure(value: float | None) -> str:
        return "–" if value is None else show_number(value, 2)

    table(
        (
            _("Method"),
            _("Result"),
            _("Cost"),
            _("Lower bound"),
            _("Gap %"),
            _("Seconds to best"),
            _("Seconds"),
        ),
        (
            (
                method,
                statuses[r.status],
                *map(
                    figure,
                    (
                        r.cost,
                        r.bound,
                        r.gap and 100 * r.gap,
                        r.history[-1].seconds if r.history else None,
                        r.seconds,
                    ),
                ),
            )
            for method, r in results.items()
        ),
    )
    for method, reason in outcomes.items():
        if isinstance(reason, str):
            notice("warning", f"{method}: {reason}")
    limit = show_number(paper_limit(problem), 2)
    hint(_("The paper's formula gives this instance a route limit of {limit}.").format(limit=limit))
    _convergence_chart(results)
    inequalities = st.session_state.inequalities
    with row():
        download(_("Instance"), "instance.txt", lambda: format_instance(problem).encode())
        for method in results:
            for ending in ("lp", "mps") if method.startswith("milp") else ():
                make = partial(model_file, problem, method, ending, valid_inequalities=inequalities)
                download(f"{method}.{ending}", f"{method}.{ending}", make)


def _convergence_chart(results: dict[str, Result]) -> None:
    values = [
        {"method": method, "seconds": max(seconds, 1e-3), "cost": cost}
        for method, result in results.items()
        if result.cost is not None
        for seconds, cost, *_rest in (*result.history, (result.seconds, result.cost))
    ]
    if values:
        heading(_("Best cost over time"))
        st.vega_lite_chart(
            {
                "data": {"values": values},
                "mark": {"type": "line", "interpolate": "step-after", "point": True},
                "encoding": {
                    "x": {
                        "field": "seconds",
                        "type": "quantitative",
                        "title": _("Seconds"),
                        "scale": {"type": "log"},
                    },
                    "y": {
                        "field": "cost",
                        "type": "quantitative",
                        "title": _("Cost"),
                        "scale": {"zero": False},
                    },
                    "color": {"field": "method", "title": None, "scale": {"range": COLOURS}},
                    "strokeDash": {"field": "method", "title": None},
                },
            },
            height=340,
        )
