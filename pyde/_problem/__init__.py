"""What users give, checked and converted."""
