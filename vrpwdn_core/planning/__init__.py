"""Private. The product's use cases, a folder for each trade. Pages, commands and phone call them."""
