"""The MIPSSTW problem: incidents, bases and hospitals, the objective, and exact solvers."""
