"""The Python API. The command line and the portal call nothing else."""
