"""Formulas from a diagram: polynomials, their coefficients, their derivation, and their LaTeX and source code."""
