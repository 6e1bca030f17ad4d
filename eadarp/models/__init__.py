"""The mixed-integer models: built in CVXPY, solved by SCIP."""
