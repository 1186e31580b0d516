"""From a problem to a certified portfolio, or to the rules that stand in the way of one."""
