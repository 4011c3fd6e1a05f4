"""Reading action, part, position, failure mode and quantity from free text."""
