"""What a supervisor sees of the tablets, and of the forms that they have sent."""
