"""Exact evaluation of a tree: folds where parts are independent, and decision diagrams where they are shared.

Here a vector is an array with one row per state and one column per case, and states count from 0. A vector that is
the same in all cases may have a single column.
"""
