"""`wellfield serve`: a local page over the public functions, with no physics or checks of its own."""
