"""Option groups: dataclasses whose fields `command` turns into a command's options."""
