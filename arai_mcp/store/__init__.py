"""What people and agents add to a project's rules, in SQLite."""
