"""The Open-PSA Model Exchange Format, as far as it describes fault trees."""
