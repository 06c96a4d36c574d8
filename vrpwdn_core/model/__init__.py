"""Private. Sites, crew, problems and plans as typed values, and the checker that judges routes."""
