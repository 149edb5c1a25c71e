"""Stage 4: from the nearest primitive at each sample to the pixels."""
