"""What `init` wrote, and how it read an export."""
