"""The library of best known fronts, and the score of any points against a front."""
