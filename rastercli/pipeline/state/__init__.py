"""What each stage hands on to the next, and what it works in."""
