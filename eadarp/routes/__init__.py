"""What a route must keep: battery labels, and schedules from them."""
