"""Private. The use cases, in a folder for each trade. Pages, commands and phone call them."""
