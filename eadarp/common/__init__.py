"""What the solvers share: battery labels, route networks, timetabling, and how kernels compile."""
