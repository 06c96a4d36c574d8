"""The paper's three mixed-integer models, solved by HiGHS. `models.py` cites the sources."""
