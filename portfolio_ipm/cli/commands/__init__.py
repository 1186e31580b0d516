"""The commands, which `app.COMMANDS` lists. Each parses, calls and emits."""
