"""The script that Streamlit runs: the frame around every page."""

import streamlit as st

from vrpwdn_core.i18n import LANGUAGES, _, is_persian, language, set_default_language
from vrpwdn_core.ui import jobs, notices, session, undo, watching
from vrpwdn_core.ui.navigation import Page, draw_menu
from vrpwdn_core.ui.server.head_start import wait_for_imports
from vrpwdn_core.ui.server.map_data import STATIC
from vrpwdn_core.ui.server.sign_in import USER_HEADER
from vrpwdn_core.ui.shared import start_warm_up


def _style() -> None:
    sheets = ["app.css", "timeline.css", *["persian.css"] * is_persian()]
    css = "".join((STATIC / name).read_text(encoding="utf-8") for name in sheets)
    # Streamlit's own words on the upload box have no setting.
    words = ':root {{ --choose-files: "{}"; }}'.format(_("Choose files"))
    st.html(f"<style>{css}{words}</style>")


def _scripts() -> None:
    script = '<script type="module" src="/map/static/page/main.js"></script>'
    with st.container(key="scripts"):
        st.html(script, unsafe_allow_javascript=True)
        watching.redraw_button()


def _corner(page: Page) -> None:
    """Draw Undo and Redo, the other languages and Sign out in the top corner."""
    with st.container(key="corner", horizontal=True, vertical_alignment="center", width="content"):
        undo.buttons(page, disabled=jobs.is_running())
        for code, name in LANGUAGES.items():
            if code != language():
                icon, change = ":material/translate:", {"language": code}
                st.button(name, on_click=session.update, kwargs=change, type="tertiary", icon=icon)
        if st.context.headers.get(USER_HEADER):
            st.html('<a href="/sign-out">{}</a>'.format(_("Sign out")), width="content")


def main() -> None:
    """Draw the frame and the open page, then show a job's progress until it ends."""
    set_default_language(session.language)
    session.begin()
    jobs.collect()
    watching.begin()
    page, script = draw_menu()
    st.set_page_config(
        page_title=f"{script.title} · VRPWDN", page_icon=STATIC / "icon.svg", layout="wide"
    )
    _style()
    _scripts()
    _corner(page)
    with st.container(key="status", horizontal=True, vertical_alignment="center", wrap=False):
        notices.show_in_status_bar()
        status_bar = st.container()
    above_page = st.container(key="notices")
    wait_for_imports()
    try:
        script.run()
    except Exception as error:
        with above_page:
            notices.show_error(error)
    with above_page:
        notices.show_long_notices()
    start_warm_up()
    jobs.watch(status_bar)
    notices.forget_shown()


if __name__ == "__main__":
    main()
