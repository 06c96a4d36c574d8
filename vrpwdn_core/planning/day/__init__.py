"""Planning one day: what to pick, Optimize, bringing a plan up to date, and its sheets."""
