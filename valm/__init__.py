"""Probability-algebraic modelling: many-state components and their composition trees."""
