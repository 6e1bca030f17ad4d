"""The data model: instances, plans and fronts, and what makes an instance valid."""
