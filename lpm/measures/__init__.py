"""Probability, importance and time, as plain functions of a structure and element data."""
