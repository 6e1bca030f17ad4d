"""Fit a plan to changed bookings and vehicles, before the day or while it runs."""
