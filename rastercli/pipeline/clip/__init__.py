"""Stage 2: drop what is outside the frustum, and cut what crosses it."""
