"""Generated integer models, and how each solver is given them."""
