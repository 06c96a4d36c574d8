"""Private. The web server around Streamlit: who gets in, and what the map fetches."""
