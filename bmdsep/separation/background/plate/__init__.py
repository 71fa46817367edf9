"""Background initialisation: one clean image of the scene, from frames that all hold foreground."""
