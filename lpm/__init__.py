"""The logic-probabilistic method: say when a system works, and get its probability as a formula or a number."""
