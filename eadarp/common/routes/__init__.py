"""What a route must keep: battery labels, schedules from them, and a solver for its LPs."""
