"""When a household should build its solar system, and how much of it (Leite, 2023)."""
