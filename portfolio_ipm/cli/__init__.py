"""The commands: parse, call, render. Heavy imports wait until a command runs."""
