"""Files that hold a graph. Each reader fills one `Graph`, which then becomes a `Network`."""
