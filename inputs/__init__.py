"""The market folder as typed, validated tables; importers; the example market."""
