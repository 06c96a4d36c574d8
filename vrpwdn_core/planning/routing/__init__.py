"""From sites and technicians to a routing problem, and from its routes back to stops."""
