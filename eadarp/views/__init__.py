"""Instances, plans and fronts as text, timetables and the report."""
