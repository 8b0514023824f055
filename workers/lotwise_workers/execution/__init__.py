"""Running a job: the pool of solver processes, one attempt, and what watches over it."""
