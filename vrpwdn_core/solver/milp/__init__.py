"""The three mixed-integer models of the paper, on HiGHS."""
