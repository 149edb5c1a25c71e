"""Occlusion rays on their own, beside Embree."""
