"""Tables as people keep them: CSV in any dialect, and workbooks."""
