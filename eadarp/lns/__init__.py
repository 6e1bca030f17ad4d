"""The neighbourhood search: ruin and recreate, for a good front on a day of any size."""
