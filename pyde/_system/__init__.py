"""The machine, the process, files, optional libraries and R."""
