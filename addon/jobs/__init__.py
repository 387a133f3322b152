"""What every tool shares: gather, fit, judge, write with a spot check, and report."""
