"""The programs that Lotwise is measured against. They share no code with its solvers."""
