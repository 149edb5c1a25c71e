"""Every key of the scene file: what it accepts and what it means."""
