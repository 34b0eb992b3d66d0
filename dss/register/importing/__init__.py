"""What is done with rows, wherever they came from: checking, sorting, deciding, storing and summing up."""
