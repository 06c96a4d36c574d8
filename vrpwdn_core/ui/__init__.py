"""Private. The dashboard. The only package that imports streamlit or folium."""
