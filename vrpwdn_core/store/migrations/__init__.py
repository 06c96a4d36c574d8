"""One step for each stored format. Steps work on plain JSON, so later classes cannot alter them."""
