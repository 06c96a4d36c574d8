"""The page Crew: technicians, their shifts and their leave."""
