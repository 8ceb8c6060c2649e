"""Who is reached in time, and where the next base should go."""
