"""What editors and the playground ask about a Seq file."""
