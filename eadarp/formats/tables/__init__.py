"""Bookings as planners keep them: CSV files, a workbook, or pandas tables."""
