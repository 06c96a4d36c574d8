"""The script that Streamlit runs: the frame around every page."""

import streamlit as st

from vrpwdn_core.i18n import LANGUAGES, _, is_persian, language, set_default_language
from vrpwdn_core.ui import jobs, notices, session
from vrpwdn_core.ui.navigation import all_pages
from vrpwdn_core.ui.server.head_start import wait_for_imports
from vrpwdn_core.ui.server.map_data import STATIC
from vrpwdn_core.ui.server.sign_in import USER_HEADER
from vrpwdn_core.ui.shared import start_warm_up


def _style() -> None:
    sheets = ["app.css", "persian.css"] if is_persian() else ["app.css"]
    css = "".join((STATIC / name).read_text(encoding="utf-8") for name in sheets)
    # Streamlit's own words on the upload box have no setting.
    words = ':root {{ --choose-files: "{}"; }}'.format(_("Choose files"))
    st.html(f"<style>{css}{words}</style>")


def _corner() -> None:
    with st.container(key="corner", horizontal=True, vertical_alignment="center", width="content"):
        for code, name in LANGUAGES.items():
            if code != language():
                icon, change = ":material/translate:", {"language": code}
                st.button(name, on_click=session.update, kwargs=change, type="tertiary", icon=icon)
        if st.context.headers.get(USER_HEADER):
            st.html('<a href="/sign-out">{}</a>'.format(_("Sign out")), width="content")


def main() -> None:
    set_default_language(session.language)
    session.begin()
    jobs.collect()
    page = st.navigation(list(all_pages().values()), position="top")
    st.set_page_config(
        page_title=f"{page.title} · VRPWDN", page_icon=STATIC / "icon.svg", layout="wide"
    )
    _style()
    _corner()
    with st.container(key="notices"):
        notices.show_pending()
    wait_for_imports()
    try:
        page.run()
    except Exception as error:
        notices.report(error)
    start_warm_up()
    jobs.watch()


if __name__ == "__main__":
    main()
